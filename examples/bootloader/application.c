/* Linked at 0x3000. It greets from an interrupt, to show that its own vectors are in use. */
#include "board.h"

#define RAM_VECTORS ((void (*volatile *)(void))0x10000000)

enum { MAP_RAM = 1 };

void SysTick_Handler(void) {
  SYST_CSR = 0;
  uart_print("Application " VERSION " is running\n");
}

int main(void) {
  /* The Cortex-M0 has no VTOR, so the vectors go to RAM, and RAM to address 0 (UM10398 3.5.1). */
  for (int i = 0; i < VECTOR_COUNT; i++) RAM_VECTORS[i] = vectors[i];
  SYSMEMREMAP = MAP_RAM;
  uart_init();
  SYST_RVR = CLOCK_KHZ - 1;
  SYST_CVR = 0;
  SYST_CSR = SYSTICK_ENABLE | SYSTICK_INTERRUPT | SYSTICK_SYSTEM_CLOCK;
  for (;;) __asm volatile("wfi");
}
