/* Produces output without end, and moves a pin meanwhile. */
#include "check.h"
#include "chip/uart.h"

enum { SYS_OPEN = 1, SYS_WRITE = 5, MODE_WRITE = 4, MODE_APPEND = 8 };
#define GPIO0_DATA REG(0x50003FFC)

static const char line[1024] = {[0 ... 1022] = 'x', '\n'};
volatile uint32_t turns;

NOINLINE void turn(void) {
  turns++;
  REG(0x50008000) = BIT(7);
  GPIO0_DATA ^= BIT(7);
}

static void flood_console(uint32_t mode) {
  const uint32_t open[] = {(uint32_t) ":tt", mode, 3};
  const uint32_t write[] = {semihost(SYS_OPEN, open), (uint32_t)line, sizeof line};
  for (;; turn()) semihost(SYS_WRITE, write);
}

SCENARIO(stdout) { flood_console(MODE_WRITE); }
SCENARIO(stderr) { flood_console(MODE_APPEND); }

SCENARIO(uart) {
  start_uart(LCR_8N1, 1);
  for (;; turn()) {
    for (int burst = 0; burst < 64; burst++) {
      wait_for(LSR_THRE);
      for (int i = 0; i < 16; i++) THR = 'x';
    }
  }
}

SCENARIO(pin) {
  for (;;) turn();
}
