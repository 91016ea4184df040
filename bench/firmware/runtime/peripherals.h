/* Just enough of UM10398 chapters 7, 12, 13, 18, 20 and 25. */
#ifndef PERIPHERALS_H
#define PERIPHERALS_H

#include "bench.h"

#define SYSAHBCLKCTRL REG(0x40048080)
#define IOCON(offset) REG(0x40044000 + (offset))
#define GPIO0_MASKED(pins) REG(0x50000000 + 4 * (pins))
#define GPIO0_DATA GPIO0_MASKED(0xFFF)
#define GPIO0_DIR REG(0x50008000)
#define LED (1 << 7)
#define UART(offset) REG(0x40008000 + (offset))
#define UART_THR UART(0x00)
#define UART_LSR UART(0x14)
#define UART_IRQ 21
/* CT16B0, CT16B1, CT32B0, CT32B1. */
#define TIMER(number, offset) REG(0x4000C000 + 0x4000 * (number) + (offset))

enum { LSR_RECEIVED = 1, LSR_ROOM = 0x20 };
enum { IR = 0x00, TCR = 0x04, TC = 0x08, PR = 0x0C, MCR = 0x14, MR0 = 0x18, MR3 = 0x24, PWMC = 0x74 };

/* 115200 baud, 8N1. */
static inline void start_uart(void) {
  SYSAHBCLKCTRL |= 1 << 16;
  IOCON(0xA4) |= 1;
  IOCON(0xA8) |= 1;
  SYSAHBCLKCTRL |= 1 << 12;
  REG(0x40048098) = 1;
  UART(0x0C) = 0x83;
  UART(0x00) = CLOCK_HZ / 16 / 115200;
  UART(0x0C) = 0x03;
  UART(0x08) = 1;
}

static inline void start_timer(int number, uint32_t prescale) {
  SYSAHBCLKCTRL |= 1 << (7 + number);
  TIMER(number, PR) = prescale - 1;
  TIMER(number, TCR) = 1;
}

/* Four timers make 20 kHz PWM, the ADC converts in bursts, and the UART's interrupt keeps it sending. */
static inline void start_peripherals(void) {
  start_uart();
  for (int number = 0; number < 4; number++) {
    start_timer(number, 1);
    TIMER(number, MR0) = 500 * (number + 1);
    TIMER(number, MR3) = CLOCK_HZ / 20000 - 1;
    TIMER(number, MCR) = 1 << 10;
    TIMER(number, PWMC) = 1;
  }
  IOCON(0x60) |= 2; /* PIO0_8 is CT16B0_MAT0. */
  IOCON(0x38) |= 1; /* PIO1_9 is CT16B1_MAT0. */
  IOCON(0x74) = 2;  /* PIO0_11 is AD0. */
  IOCON(0x78) = 2;  /* PIO1_0 is AD1. */
  REG(0x40048238) &= ~(1 << 4);
  SYSAHBCLKCTRL |= 1 << 13;
  REG(0x4001C00C) = 0;
  REG(0x4001C000) = 1 << 16 | 10 << 8 | 3;
  UART(0x04) = 2;
  UART_THR = '\n';
  REG(0xE000E100) = 1 << UART_IRQ;
}

#endif
