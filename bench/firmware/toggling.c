/* A square wave of 1 MHz on PIO0_8: from the core, or with BY_TIMER from a timer while the core keeps the UART busy. */
#include "peripherals.h"

#define PIN (1 << 8)
#define HALF_PERIOD (CLOCK_HZ / 2000000)
#define EMR 0x3C

uint32_t workload(void) {
#ifdef BY_TIMER
  start_uart();
  start_timer(0, 1);
  TIMER(0, TCR) = 2;
  TIMER(0, MR0) = HALF_PERIOD - 1;
  TIMER(0, MCR) = 1 << 1;
  TIMER(0, EMR) = 3 << 4;
  TIMER(0, TCR) = 1;
  IOCON(0x60) |= 2; /* PIO0_8 is CT16B0_MAT0. */
  for (;;) {
    while (!(UART_LSR & LSR_ROOM)) {}
    UART_THR = '.';
  }
#else
  GPIO0_DIR = PIN;
  /* A store takes 2 cycles and the branch 3, which makes 24 for each half. */
  __asm volatile("1: str %1, [%0]\n .rept 22\n nop\n .endr\n str %2, [%0]\n .rept 19\n nop\n .endr\n b 1b"
                 : : "l"(&GPIO0_MASKED(PIN)), "l"(PIN), "l"(0));
  return 0;
#endif
}
