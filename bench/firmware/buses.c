/* Drivers that keep a serial bus busy. DRIVER names the one that is used. Each exits if a device's answer is wrong. */
#include "interrupts.h"

#ifndef SPI_MODE
#define SPI_MODE 0
#endif
#ifndef SPI_BITS
#define SPI_BITS 8
#endif
#ifndef SPI_FORMAT
#define SPI_FORMAT 0
#endif
#ifndef I2C_HZ
#define I2C_HZ 400000
#endif

enum { SSP_IMSC = 0x14, SR_ROOM = 2, RX_HALF_FULL = 4, I2C_STAT = 0x04, AA = 4 };
enum { SELECT = 1 << 2, DATA_COMMAND = 1 << 3, SCK = 1 << 6, MISO = 1 << 8, MOSI = 1 << 9 };
enum { BLOCK = 256, FLASH_READ = 3, ERASED = (1 << SPI_BITS) - 1, EEPROM = 0x50 };

#define SET(pins, levels) (GPIO0_MASKED(pins) = (levels))

static volatile int failed, left;

static void open_spi(void) {
  start_spi(12000000);
  SSP0(0x00) = (SPI_BITS - 1) | SPI_FORMAT << 4 | (SPI_MODE >> 1) << 6 | (SPI_MODE & 1) << 7;
}

static inline uint32_t exchange(uint32_t frame) {
  SSP0(SSP_DR) = frame;
  while ((SSP0(SSP_SR) & (SR_BUSY | SR_RECEIVED)) != SR_RECEIVED) {}
  return SSP0(SSP_DR);
}

static void begin_read(void) {
  SET(SELECT, SELECT);
  SET(SELECT, 0);
  exchange(FLASH_READ << (SPI_BITS - 8));
  for (int bits = SPI_BITS; bits < 32; bits += SPI_BITS) exchange(0);
}

void spi_polled(void) {
  for (open_spi(); !failed;) {
    begin_read();
    for (int i = 0; i < BLOCK; i++)
      if (exchange(i) != ERASED) failed = 1;
  }
}

void spi_fifo(void) {
  for (open_spi(); !failed;) {
    begin_read();
    for (int sent = 0, received = 0; received < BLOCK;) {
      if (sent < BLOCK && sent - received < 8 && SSP0(SSP_SR) & SR_ROOM) SSP0(SSP_DR) = sent++;
      if (SSP0(SSP_SR) & SR_RECEIVED && (received++, SSP0(SSP_DR) != ERASED)) failed = 1;
    }
  }
}

/* A display's driver, which drains the receiver only at the end. */
void spi_sending(void) {
  open_spi();
  for (SET(SELECT, 0), SET(DATA_COMMAND, DATA_COMMAND);;) {
    for (int i = 0; i < BLOCK; SSP0(SSP_DR) = i++)
      while (!(SSP0(SSP_SR) & SR_ROOM)) {}
    while (SSP0(SSP_SR) & (SR_BUSY | SR_RECEIVED)) (void)SSP0(SSP_DR);
  }
}

/* Another, which works the select and D/C lines for each byte. */
void spi_selecting(void) {
  open_spi();
  for (uint32_t i = 0;; i++) {
    SET(DATA_COMMAND, i & 1 ? DATA_COMMAND : 0);
    SET(SELECT, 0);
    exchange(i & 1 ? i >> 1 : 0xE3);
    SET(SELECT, SELECT);
  }
}

/* Four shift registers, whose outputs change at each latch. */
void spi_latching(void) {
  open_spi();
  for (uint32_t i = 0;; SET(SELECT, SELECT), SET(SELECT, 0))
    for (int chip = 0; chip < 4; chip++) exchange(i++ / 3);
}

/* A strip of LEDs on MOSI. Three bits at 2.4 MHz make one of theirs, and a frame has four of those. */
void spi_to_leds(void) {
  start_spi(2400000);
  SSP0(0x00) = 0x80 | 11;
  for (uint32_t picture = 0;; picture++) {
    for (int i = 0; i < 6 * BLOCK; SSP0(SSP_DR) = i++ & picture & 1 ? 0xD34 : 0x9A4)
      while (!(SSP0(SSP_SR) & SR_ROOM)) {}
    for (left = 2500; left > 0; left--) {}
  }
}

void spi_with_ssel(void) {
  IOCON(0x1C) |= 1; /* PIO0_2 is SSEL0. */
  open_spi();
  SET(DATA_COMMAND, DATA_COMMAND);
  for (uint32_t i = 0;; i++) exchange(i);
}

void spi_interrupt(void) {
  for (int i = 0; i < 4; i++) {
    if (SSP0(SSP_DR) != ERASED) failed = 1;
    if (--left >= 8) SSP0(SSP_DR) = i;
  }
}

void spi_by_interrupt(void) {
  open_spi();
  REG(0xE000E100) = 1 << SSP0_IRQ;
  while (!failed) {
    begin_read();
    left = BLOCK;
    for (int i = 0; i < 8; i++) SSP0(SSP_DR) = i;
    SSP0(SSP_IMSC) = RX_HALF_FULL;
    while (left > 0) {}
    SSP0(SSP_IMSC) = 0;
  }
}

static NOINLINE uint32_t bang(uint32_t byte) {
  for (int bit = 0; bit < 8; bit++) {
    SET(MOSI, byte & 0x80 ? MOSI : 0);
    SET(SCK, SCK);
    byte = byte << 1 | (GPIO0_MASKED(MISO) != 0);
    SET(SCK, 0);
  }
  return byte & 0xFF;
}

void spi_by_gpio(void) {
  GPIO0_DIR |= SCK | MOSI;
  for (SET(SCK, 0); !failed; SET(SELECT, SELECT)) {
    SET(SELECT, 0);
    for (int i = 0; i < 4; i++) bang(i == 0 ? FLASH_READ : 0);
    for (int i = 0; i < BLOCK; i++)
      if (bang(i) != 0xFF) failed = 1;
  }
}

/* Reads the EEPROM in blocks, by the states of UM10398 15.10. */
void i2c_interrupt(void) {
  switch (I2C(I2C_STAT)) {
    case 0x08:
      I2C(I2C_DAT) = EEPROM << 1 | 1;
      I2C(CONCLR) = STA;
      left = BLOCK;
      break;
    case 0x40:
      I2C(CONSET) = AA;
      break;
    case 0x50:
      if (I2C(I2C_DAT) != 0xFF) failed = 1;
      if (--left == 0) I2C(CONCLR) = AA;
      break;
    case 0x58:
      I2C(CONSET) = STO | STA;
      break;
    default:
      failed = 1;
  }
  I2C(CONCLR) = SI;
}

static void open_i2c(void) {
  start_i2c(I2C_HZ);
  if (I2C_HZ > 400000) IOCON(0x30) = IOCON(0x34) = 2 << 8 | 1;
  I2C(CONSET) = STA;
}

void i2c_polled(void) {
  for (open_i2c(); !failed; i2c_interrupt())
    while (!(I2C(CONSET) & SI)) {}
}

void i2c_by_interrupt(void) {
  open_i2c();
  REG(0xE000E100) = 1 << I2C_IRQ;
  while (!failed) {}
}

/* 3 Mbaud, the most that there is. */
static void open_uart(void) {
  start_uart();
  UART(0x0C) = 0x83;
  UART(0x00) = 1;
  UART(0x28) = 1 << 4;
  UART(0x0C) = 0x03;
}

void uart_polled(void) {
  open_uart();
  for (uint32_t i = 0;; UART_THR = 'a' + (i++ & 15))
    while (!(UART_LSR & LSR_ROOM)) {}
}

void uart_by_interrupt(void) {
  open_uart();
  UART(0x04) = 2;
  UART_THR = '\n';
  REG(0xE000E100) = 1 << UART_IRQ;
  for (;;) {}
}

/* CT32B0 counts a wave of 1 MHz, which a wire brings from CT16B0_MAT0 on PIO0_8 to PIO1_5. */
void counting_edges(void) {
  start_pwm(0, 1000000);
  start_timer(2, 1);
  SYSAHBCLKCTRL |= 1 << 16;
  IOCON(0x60) |= 2;
  IOCON(0xA0) |= 2;
  TIMER(2, 0x70) = 1;
  for (TIMER(0, TC) = 0;;) __asm volatile("wfi");
}

uint32_t workload(void) {
  GPIO0_DIR = SELECT | DATA_COMMAND;
  DRIVER();
  return failed;
}
