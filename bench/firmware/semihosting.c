/* Prints a character at a time, as a simple retargeted putchar does. */
#include "bench.h"

enum { SYS_WRITEC = 3 };

uint32_t workload(void) {
  static const char line[] = "a line of fifty characters, printed one by one...\n";
  uint32_t sum = 0;
  for (uint32_t count = 0; count < SCALED(40000); count++) {
    for (const char *next = line; *next; next++) {
      register uint32_t r0 __asm("r0") = SYS_WRITEC;
      register const char *r1 __asm("r1") = next;
      __asm volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
      sum = fold(sum, *next);
    }
  }
  return sum;
}
