/* Calls the routine that test/chip/rom/callbacks.test.ts adds to the ROM. */
#include "rom/rom.h"

typedef uint32_t (*callback)(uint32_t, uint32_t, uint32_t, uint32_t, uint32_t, uint32_t);
/* Calls back twice, with 1 to 5 and `last`, and returns the sum of the results. */
#define twice (*(uint32_t (*const *)(callback, uint32_t last))ROM_DRIVERS[2])

NOINLINE uint32_t digits(uint32_t a, uint32_t b, uint32_t c, uint32_t d, uint32_t e, uint32_t f) {
  return ((((a * 10 + b) * 10 + c) * 10 + d) * 10 + e) * 10 + f;
}

NOINLINE uint32_t again(uint32_t a, uint32_t b, uint32_t c, uint32_t d, uint32_t e, uint32_t f) {
  return 1 + twice(digits, f);
}

NOINLINE void nest(void) { report("sum", twice(again, 6)); }

void PendSV_Handler(void) {
  nest();
  __asm volatile("");
}

SCENARIO(thread) {
  nest();
  __asm volatile("");
}

SCENARIO(handler) {
  SCB_ICSR = ICSR_PENDSVSET;
  __asm volatile("isb");
}

SCENARIO(process_stack) {
  static uint64_t stack[64];
  __asm volatile("msr psp, %0; msr control, %1; isb" : : "r"(stack + 64), "r"(2));
  nest();
  finish(0);
}

SCENARIO(wild) { twice((callback)argument(0), 0); }

SCENARIO(stray_return) { ((void (*)(void))0xFFFFFFB8)(); }
