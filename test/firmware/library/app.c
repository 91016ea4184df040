/* Something of everything that the library can wait for, read, write or call. */
#include "check.h"
#include "chip/uart.h"

#define KEEP __attribute__((section(".scenarios"), noipa))
#define LED BIT(7)
#define LED_DIR REG(0x50008000)
#define LED_DATA REG(0x50000000 + 4 * LED)

struct port {
  uint32_t baud;
  uint8_t parity : 2;
  int8_t trim : 5;
};
typedef struct {
  char name[8];
  bool enabled;
  struct port ports[2];
  union {
    float gain;
    uint32_t gain_bits;
  };
} settings;
struct pair {
  int32_t sum, difference;
};

volatile uint32_t ticks;
volatile int16_t temperature = -5;
volatile uint64_t big = 0x123456789ABCDEF0;
volatile double ratio = 0.25;
volatile int8_t grid[2][3] = {{1, 2, 3}, {-4, -5, -6}};
volatile settings config = {"pump", true, {{9600, 1, -3}, {115200, 2, 7}}, {1.5f}};
volatile enum { IDLE, BUSY } mode = BUSY;

NOINLINE void on_tick(void) {
  static volatile uint16_t calls = 100;
  calls++;
  LED_DATA = ++ticks % 2 ? LED : 0;
}

void SysTick_Handler(void) { on_tick(); }

KEEP int32_t weigh(int8_t a, int32_t b, int32_t c, int32_t d, int32_t e, int32_t f) {
  return a + 10 * b + 100 * c + 1000 * d + 10000 * e + 100000 * f;
}
KEEP int64_t wide(uint32_t a, int64_t b, int64_t c) { return a + b - c; }
KEEP float scale(float value, double factor) { return value * factor; }
KEEP struct pair both(struct pair in) { return (struct pair){in.sum + in.difference, in.sum - in.difference}; }
KEEP void shout(const char *from, char *to) {
  while (*from) *to++ = *from++ & ~0x20;
}
KEEP uint32_t total(void) {
  return temperature + big + (int)(8 * ratio) + grid[1][2] + config.ports[1].trim + mode;
}
KEEP void sleep_for(uint32_t count) {
  for (uint32_t end = ticks + count; ticks != end;) wfi();
}
static volatile uint32_t odd_address = 0x10000001;
KEEP void crash(void) { REG(odd_address) = 0; }

KEEP void scribble(uint32_t address) { REG(address) = 0; }

static void blink(void) {
  LED_DIR = LED;
  LED_DATA = 0;
  start_systick(12000);
}

SCENARIO(blink) {
  blink();
  for (;;) wfi();
}

SCENARIO(console) {
  start_uart(LCR_8N1, DIVISOR_10K);
  put_text("t=1234 \xC2\xB0" "C\n> ");
  for (;;) {
    uint32_t byte = get();
    if (byte == '!') crash();
    if (byte == 'q') break;
    put(byte + 1);
  }
  print("leaving\n");
  for (const char *text = "bye"; *text; text++) THR = *text;
  finish(argument(0));
}

SCENARIO(stuck) {
  start_uart(LCR_8N1, DIVISOR_10K);
  put_text("going to sleep");
  for (;;) wfi();
}
