/* What every benchmark image has. It is built for our chip, or with MICROBIT defined for QEMU's. */
#ifndef BENCH_H
#define BENCH_H

#include <stdint.h>

#define REG(address) (*(volatile uint32_t *)(address))
#define NOINLINE __attribute__((noinline))

/* 48 MHz, or the IRC's 12 MHz. */
#ifndef CLOCK_HZ
#define CLOCK_HZ 48000000
#endif

/* Thousandths of the full amount of work. */
#ifndef PERMILLE
#define PERMILLE 1000
#endif
#define SCALED(count) ((uint32_t)(((count) * (uint64_t)PERMILLE + 999) / 1000))

/* The image prints what this returns, and exits. */
uint32_t workload(void);

/* Counts interrupts, which come from SysTick TICK_HZ times a second, or from CT32B0 MATCH_HZ times, if defined. */
extern volatile uint32_t ticks;

static inline uint32_t next_random(uint32_t *state) {
  uint32_t x = *state;
  x ^= x << 13;
  x ^= x >> 17;
  x ^= x << 5;
  return *state = x;
}

static inline uint32_t fold(uint32_t sum, uint32_t value) { return (sum ^ value) * 16777619 + (sum >> 15); }

#endif
