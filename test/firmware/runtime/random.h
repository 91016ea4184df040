/* For firmware that acts at random, and sums up all that it sees. */
#ifndef RANDOM_H
#define RANDOM_H

#include <stdint.h>

static uint32_t seed;
static volatile uint32_t sum;

static uint32_t random(void) {
  seed ^= seed << 13;
  seed ^= seed >> 17;
  return (seed ^= seed << 5) >> 4;
}

static void see(uint32_t value) { sum = sum * 31 + value; }

#endif
