/* inner() has as many bytes of locals as outer() has pushed, so its epilogue finds a return address in either place. */
#include "check.h"

volatile uint32_t sink;

__attribute__((noinline)) void arrive(void) { sink++; }

__attribute__((noinline)) void inner(uint32_t kept) {
  volatile uint32_t room[2];
  room[0] = room[1] = 1;
  arrive();
  sink = room[0] + kept;
}

__attribute__((noinline)) void outer(uint32_t kept) {
  inner(kept);
  sink = kept;
}

SCENARIO(plain) {
  outer(sink);
  sink++;
}
