/* Computes for ever, and now and then calls the host, which history has to record. */
#include "peripherals.h"

enum { SYS_WRITE0 = 4, SYS_CLOCK = 0x10 };

static uint32_t semihost(uint32_t operation, const void *argument) {
  register uint32_t r0 __asm("r0") = operation;
  register const void *r1 __asm("r1") = argument;
  __asm volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
  return r0;
}

volatile uint32_t table[1024];

uint32_t workload(void) {
  GPIO0_DIR = LED;
  for (uint32_t state = 1, round = 0;; round++) {
    for (int i = 0; i < 4096; i++) table[next_random(&state) % 1024] += ticks;
    table[0] = semihost(SYS_CLOCK, 0);
    GPIO0_DATA ^= LED;
    if (round % 64 == 0) semihost(SYS_WRITE0, "still here\n");
  }
}
