/* A stack that is an array among the static data, as Keil and CoIDE have it. */
#include <stdint.h>

__attribute__((section(".noinit.a"), used)) static volatile uint32_t counter;
__attribute__((section(".noinit.b"), used)) static uint64_t stack[32];

__attribute__((noipa)) static uint32_t descend(uint32_t depth) {
  return depth == 0 ? 0 : descend(depth - 1) * counter;
}

void Reset_Handler(void) {
  counter = descend(DEPTH);
  for (;;) {}
}

void NMI_Handler(void) {}
void HardFault_Handler(void) {}

__attribute__((section(".vectors"))) void *const vectors[8] = {stack + 32, Reset_Handler};
