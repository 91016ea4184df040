/* For firmware that acts at random, and sums up all that it sees. */
#ifndef RANDOM_H
#define RANDOM_H

#include "check.h"

static uint32_t seed;
static volatile uint32_t sum, handler_sum, interrupts;

static uint32_t random(void) {
  seed ^= seed << 13;
  seed ^= seed >> 17;
  return (seed ^= seed << 5) >> 4;
}

static void see(uint32_t value) { sum = sum * 31 + value; }

INLINE void see_in_handler(uint32_t value, uint32_t time) {
  handler_sum = (handler_sum * 31 + value) * 31 + time;
  interrupts++;
}

INLINE void report_sums(void) {
  report("sum", sum);
  report("handlers", handler_sum);
  report("interrupts", interrupts);
}

#endif
