/* A thermostat: an LM75 on I2C, a heater on PIO0_7, and a console at 115200 baud. Registers: UM10398. */
#include <stdbool.h>
#include <stdint.h>

#define REG(address) (*(volatile uint32_t *)(address))
#define PRESETCTRL REG(0x40048004)
#define SYSAHBCLKCTRL REG(0x40048080)
#define UARTCLKDIV REG(0x40048098)
#define IOCON(offset) REG(0x40044000 + (offset))
#define UART(offset) REG(0x40008000 + (offset))
#define I2C(offset) REG(0x40000000 + (offset))
#define SYSTICK(offset) REG(0xE000E010 + (offset))
#define HEATER (1u << 7)
#define GPIO0_DIR REG(0x50008000)
#define GPIO0_HEATER REG(0x50000000 + 4 * HEATER)

enum { UART_DATA = 0x00, UART_FCR = 0x08, UART_LCR = 0x0C, UART_LSR = 0x14, UART_FDR = 0x28 };
enum { I2C_SET = 0x00, I2C_STAT = 0x04, I2C_DAT = 0x08, I2C_SCLH = 0x10, I2C_SCLL = 0x14, I2C_CLEAR = 0x18 };
enum { SI = 0x08, STO = 0x10, STA = 0x20, I2EN = 0x40, READ_ACKNOWLEDGED = 0x40 };
enum { SENSOR = 0x48, TICKS_PER_SAMPLE = 100 };

/* In degrees Celsius. */
struct {
  int8_t target, margin;
} settings = {20, 1};
int8_t temperature;
bool heating;
volatile uint32_t ticks;

void SysTick_Handler(void) { ticks++; }

static void put(char character) {
  while (!(UART(UART_LSR) & 0x20)) {}
  UART(UART_DATA) = character;
}

static void print(const char *text) {
  while (*text) put(*text++);
}

static void print_number(int value) {
  if (value < 0) put('-'), value = -value;
  if (value > 9) print_number(value / 10);
  put('0' + value % 10);
}

static uint32_t i2c_step(void) {
  I2C(I2C_CLEAR) = SI;
  while (!(I2C(I2C_SET) & SI)) {}
  I2C(I2C_CLEAR) = STA;
  return I2C(I2C_STAT);
}

static bool read_sensor(void) {
  I2C(I2C_SET) = STA;
  i2c_step();
  I2C(I2C_DAT) = SENSOR << 1 | 1;
  bool present = i2c_step() == READ_ACKNOWLEDGED;
  if (present) i2c_step(), temperature = I2C(I2C_DAT);
  I2C(I2C_SET) = STO;
  I2C(I2C_CLEAR) = SI;
  return present;
}

bool should_heat(int8_t degrees, bool heating_now) {
  return degrees < settings.target + (heating_now ? settings.margin : -settings.margin);
}

void set_heater(bool on) {
  heating = on;
  GPIO0_HEATER = on ? HEATER : 0;
}

void sample(void) {
  bool present = read_sensor();
  if (!present) print("no sensor\n");
  bool wanted = present && should_heat(temperature, heating);
  if (wanted != heating) set_heater(wanted);
}

static void obey(char key) {
  settings.target += (key == '+') - (key == '-');
  print("now ");
  print_number(temperature);
  print(", target ");
  print_number(settings.target);
  put('\n');
}

static void set_up(void) {
  SYSAHBCLKCTRL |= 1u << 16;                                 /* IOCON */
  IOCON(0x30) = IOCON(0x34) = IOCON(0xA4) = IOCON(0xA8) = 1; /* SCL, SDA, RXD, TXD */
  SYSAHBCLKCTRL |= 1u << 5 | 1u << 12;                       /* I2C, UART */
  PRESETCTRL |= 1u << 1;
  I2C(I2C_SCLH) = I2C(I2C_SCLL) = 60;
  I2C(I2C_SET) = I2EN;
  UARTCLKDIV = 1;
  UART(UART_LCR) = 0x83; /* 8N1 at 12 MHz / (16 x 4 x (1 + 5/8)) */
  UART(UART_DATA) = 4;
  UART(UART_FDR) = 0x85;
  UART(UART_LCR) = 0x03;
  UART(UART_FCR) = 0x07;
  GPIO0_DIR = HEATER;
  GPIO0_HEATER = 0;
  SYSTICK(4) = 12000 - 1;
  SYSTICK(8) = 0;
  SYSTICK(0) = 7;
}

int main(void) {
  set_up();
  print("ready\n");
  for (uint32_t sampled_at = 0;;) {
    __asm volatile("wfi");
    while (UART(UART_LSR) & 1) obey(UART(UART_DATA));
    if (ticks - sampled_at >= TICKS_PER_SAMPLE) sampled_at += TICKS_PER_SAMPLE, sample();
  }
}

extern uint32_t data_in_flash[], data_start[], data_end[], bss_end[], stack_top[];

void Reset_Handler(void) {
  for (uint32_t *word = data_start; word < bss_end; word++) {
    *word = word < data_end ? data_in_flash[word - data_start] : 0;
  }
  main();
}

void Default_Handler(void) {
  for (;;) {}
}

/* Loading fills in the checksum, as flash tools do. */
__attribute__((section(".vectors"))) const void *const vectors[16] = {
    stack_top, Reset_Handler, Default_Handler, Default_Handler, [15] = SysTick_Handler};
