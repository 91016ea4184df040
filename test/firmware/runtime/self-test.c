#include "check.h"

volatile uint32_t initialised = 4294967295;
volatile uint32_t zeroed;
NOINIT volatile uint32_t kept;

RAMFUNC uint32_t twice(uint32_t value) { return 2 * value; }

SCENARIO(memory) {
  report("initialised", initialised);
  report("zeroed", zeroed);
  report("twice", twice(argument(1)));
}

SCENARIO(exit) {
  spin(10);
  finish(argument(0));
}

SCENARIO(unhandled) { SCB_ICSR = ICSR_PENDSVSET; }
