/* What breakpoint conditions and dprintf look at. Tests find lines by the words in square brackets. */
#include "check.h"

struct sample {
  int8_t small;
  uint16_t medium;
  unsigned flags : 5;
  int delta : 7;
  int64_t wide;
  const char *name;
} sample;

volatile uint32_t total, ticks, stored;
static const char *const NAMES[] = {"zero", "one", "two"};

void SysTick_Handler(void) { ticks++; }

void visit(int i, struct sample *s) {
  total += i; /* [visit] */
}

void done(void) {}

/* argument(0) rounds, under interrupts. */
SCENARIO(rounds) {
  start_systick(97);
  for (int i = 0; i < (int)argument(0); i++) {
    sample = (struct sample){-i, 1000 * i, i, 20 - i, (i - 30) * 0x123456789ll, NAMES[i % 3]};
    visit(i, &sample); /* [call] */
    total++;           /* [after] */
  }
  done();
}

SCENARIO(store) {
  __asm volatile("at_store: str %1, [%0]" ::"l"(&stored), "l"(7));
  done();
}
