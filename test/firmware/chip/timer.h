/* UM10398 21.7 */
#ifndef TIMER_H
#define TIMER_H

#include "lpc.h"

typedef volatile struct {
  uint32_t IR, TCR, TC, PR, PC, MCR, MR[4], CCR, CR[2], gap0[2], EMR, gap1[12], CTCR, PWMC;
} timer;

/* In the order of their addresses, clock bits and IRQs. */
enum timer_number { TIMER16_0, TIMER16_1, TIMER32_0, TIMER32_1 };
#define TIMER(number) ((timer *)(0x4000C000 + 0x4000 * (number)))

enum { TCR_ENABLE = 1, TCR_RESET = 2 };
enum { MATCH_INTERRUPT = 1, MATCH_RESET = 2, MATCH_STOP = 4 };
#define ON_MATCH(channel, actions) ((actions) << 3 * (channel))
enum { OUTPUT_CLEAR = 1, OUTPUT_SET, OUTPUT_TOGGLE };
#define MATCH_OUTPUT(channel, action) ((action) << (4 + 2 * (channel)))
enum { CAPTURE_RISING = 1, CAPTURE_FALLING = 2, CAPTURE_INTERRUPT = 4 };

INLINE timer *clocked_timer(enum timer_number number) {
  enable_clock(CLOCK_CT16B0 + number);
  return TIMER(number);
}

#endif
