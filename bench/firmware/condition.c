/* A place for a conditional breakpoint, which is passed for as long as the image runs. */
#include "bench.h"

volatile uint32_t total;

NOINLINE void visit(uint32_t round) { total += round; }

uint32_t workload(void) {
  for (uint32_t round = 0;; round++) visit(round);
}
