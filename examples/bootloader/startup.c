#include "board.h"

extern uint32_t bss_start[], bss_end[], stack_top[];
int main(void);

void Reset_Handler(void) {
  for (volatile uint32_t *word = bss_start; word < bss_end; word++) *word = 0;
  main();
}

void Default_Handler(void) {
  for (;;) __asm volatile("wfi");
}

void SysTick_Handler(void) __attribute__((weak, alias("Default_Handler")));

/* Whatever loads the bootloader fills in vector 7, the checksum that the boot ROM asks for. */
__attribute__((section(".vectors"))) void (*const vectors[VECTOR_COUNT])(void) = {
    (void (*)(void))stack_top, Reset_Handler, Default_Handler, Default_Handler, [15] = SysTick_Handler,
};
