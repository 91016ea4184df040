/* At 12 MHz, with SCL low for 6 us and high for 4 us. One interrupt handler serves every state, and logs it. */
#include "buses.h"

static uint8_t states[64], bytes[64];
static volatile uint32_t logged, done;

static uint32_t target, to_read, slave_limit = 99, slave_delay, monitoring;
static const uint8_t *to_write;
static uint32_t write_count, written, received, slave_count;

static void open_i2c(bool routed) {
  enable_clock(CLOCK_IOCON);
  enable_clock(CLOCK_I2C);
  release_reset(RESET_I2C);
  if (routed) IOCON(P0_4) = IOCON(P0_5) = 1;
  I2C->SCLL = 72;
  I2C->SCLH = 48;
  I2C->CONSET = I2EN;
}

static void acknowledge(bool yes) {
  if (yes) I2C->CONSET = AA;
  else I2C->CONCLR = AA;
}

static void stop(void) {
  I2C->CONSET = STO | AA;
  done = 1;
}

void I2C_IRQHandler(void) {
  uint32_t state = I2C->STAT;
  states[logged] = state;
  if (slave_delay) spin(slave_delay);
  bytes[logged++] = monitoring ? I2C->DATA_BUFFER : I2C->DAT;
  switch (state) {
  case 0x08:
    written = received = 0;
  case 0x10:
    I2C->DAT = target << 1 | (written == write_count && to_read);
    I2C->CONCLR = STA;
    break;
  case 0x18:
  case 0x28:
    if (written < write_count) I2C->DAT = to_write[written++];
    else if (to_read) I2C->CONSET = STA;
    else stop();
    break;
  case 0x50:
    received++;
  case 0x40:
    acknowledge(received + 1 < to_read);
    break;
  case 0x00:
  case 0x20:
  case 0x30:
  case 0x48:
  case 0x58:
    stop();
    break;
  case 0x38:
    I2C->CONSET = STA;
    break;
  case 0x68:
  case 0x78:
  case 0xB0:
    I2C->CONSET = STA;
  case 0x60:
  case 0x70:
  case 0xA8:
    slave_count = 0;
  case 0x80:
  case 0x90:
  case 0xB8:
    if (state >= 0xA8) I2C->DAT = 0x40 + slave_count;
    acknowledge(++slave_count < slave_limit);
    break;
  default:
    acknowledge(true);
  }
  I2C->CONCLR = SI;
}

static void report_log(void) {
  for (uint32_t i = 0; i < logged; i++) {
    report("state", states[i]);
    report("byte", bytes[i]);
  }
  report("CONSET", I2C->CONSET);
  report("STAT", I2C->STAT);
}

static void transfer(uint32_t address, const uint8_t *data, uint32_t count, uint32_t read_count) {
  target = address;
  to_write = data;
  write_count = count;
  to_read = read_count;
  done = 0;
  enable_irq(I2C_IRQn);
  I2C->CONSET = STA;
  while (!done || I2C->CONSET & STO) {}
  spin(30);
}

static const uint8_t DATA[] = {0x12, 0xA5, 0xFF};

/* Takes the address, how many bytes to write and to read, ADR0, and a delay before it starts. */
SCENARIO(master) {
  open_i2c(true);
  I2C->ADR0 = argument(3);
  I2C->CONSET = AA;
  spin(argument(4) + 1);
  transfer(argument(0), DATA, argument(1), argument(2));
  report_log();
}

SCENARIO(unrouted) {
  open_i2c(false);
  transfer(0x50, DATA, 1, 0);
}

/* Takes ADR0, ADR3, MASK3, the number of the last byte to take or give, MMCTRL, and a delay for the handler. */
SCENARIO(slave) {
  open_i2c(true);
  I2C->ADR0 = argument(0);
  I2C->ADR[0] = 0x61 << 1;
  I2C->ADR[1] = 0x62 << 1;
  I2C->ADR[2] = argument(1);
  I2C->MASK[3] = argument(2);
  slave_limit = argument(3);
  I2C->MMCTRL = monitoring = argument(4);
  slave_delay = argument(5);
  enable_irq(I2C_IRQn);
  /* NXP's slave driver sets SI here. */
  I2C->CONSET = AA | SI;
  spin(15000);
  report_log();
}

static uint32_t await_state(void) {
  while (!(I2C->CONSET & SI)) {}
  return I2C->STAT;
}

static void send_polled(uint32_t byte) {
  I2C->DAT = byte;
  I2C->CONCLR = STA | SI;
  report("state", await_state());
}

/* As mbed's driver does, it clears SI before it asks for a repeated START. Then STO and STA together. */
SCENARIO(polled) {
  open_i2c(true);
  I2C->CONSET = STA;
  report("state", await_state());
  send_polled(0xA0);
  I2C->CONCLR = SI;
  I2C->CONSET = STA;
  report("state", await_state());
  send_polled(0xA0);
  I2C->CONSET = STO | STA;
  I2C->CONCLR = SI;
  report("between", I2C->STAT);
  report("state", await_state());
  report("CONSET", I2C->CONSET);
  I2C->CONSET = STO;
  I2C->CONCLR = I2EN | SI | STA;
  report("disabled", I2C->CONSET);
}

/* UM10398 15.10.6.3 */
SCENARIO(forced_access) {
  open_i2c(true);
  spin(3000);
  I2C->CONSET = STA;
  spin(3000);
  report("waiting", I2C->STAT);
  I2C->CONSET = STO;
  report("state", await_state());
  report("CONSET", I2C->CONSET);
}

/* Sends the bytes of arguments 1 to 7, the lowest first, to the LCD driver. Argument 0 is their count. */
SCENARIO(lcd) {
  static uint32_t words[7];
  for (int i = 0; i < 7; i++) words[i] = argument(i + 1);
  open_i2c(true);
  transfer(0x38, (const uint8_t *)words, argument(0), 0);
  report_log();
}

/* Open drain by hand, on port 2: SCL is bit 4 and SDA bit 5. */
static void set_line(uint32_t bit, bool high) {
  if (high) {
    GPIO_DIR(2) &= ~BIT(bit);
  } else {
    GPIO_DIR(2) |= BIT(bit);
    GPIO_PIN(2, bit) = 0;
  }
  spin(10);
}

static bool clock_bit(bool bit) {
  set_line(5, bit);
  set_line(4, 1);
  while (!GPIO_PIN(2, 4)) {}
  bool seen = GPIO_PIN(2, 5);
  set_line(4, 0);
  return seen;
}

/* Nine bits each way, of which the last is the acknowledge. */
static uint32_t clock_byte(uint32_t byte, bool nack) {
  uint32_t seen = 0;
  for (int bit = 7; bit >= 0; bit--) seen = seen << 1 | clock_bit(byte & BIT(bit));
  return seen << 1 | clock_bit(nack);
}

static void start_by_hand(void) {
  set_line(5, 1);
  set_line(4, 1);
  while (!GPIO_PIN(2, 4)) {}
  set_line(5, 0);
  set_line(4, 0);
}

SCENARIO(bit_banged) {
  start_by_hand();
  report("nack", clock_byte(0xA0, 1) & 1);
  report("nack", clock_byte(0x12, 1) & 1);
  start_by_hand();
  report("nack", clock_byte(0xA1, 1) & 1);
  report("byte", clock_byte(0xFF, 0) >> 1);
  report("byte", clock_byte(0xFF, 1) >> 1);
  set_line(5, 0);
  set_line(4, 1);
  while (!GPIO_PIN(2, 4)) {}
  set_line(5, 1);
}
