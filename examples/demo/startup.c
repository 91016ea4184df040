/* The vector table, and what has to happen before main(). */
#include "demo.h"

/* From demo.ld */
extern uint32_t data_in_flash[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];
extern char vector_checksum[];

#define IRQ(number) (16 + (number))

int main(void);
void SysTick_Handler(void);
void UART_IRQHandler(void);
void PIOINT0_IRQHandler(void);

void Reset_Handler(void) {
  const uint32_t *from = data_in_flash;
  for (uint32_t *to = data_start; to < data_end; to++) {
    *to = *from++;
  }
  for (uint32_t *to = bss_start; to < bss_end; to++) {
    *to = 0;
  }
  main();
}

void Default_Handler(void) {
  for (;;) {
  }
}

/* Interrupts that the demo never enables need no entry. */
__attribute__((section(".vectors"))) const void *const vectors[IRQ(32)] = {
    [0] = stack_top,
    [1] = Reset_Handler,
    [2] = Default_Handler, /* NMI */
    [3] = Default_Handler, /* HardFault */
    [7] = vector_checksum,
    [11] = Default_Handler, /* SVCall */
    [14] = Default_Handler, /* PendSV */
    [15] = SysTick_Handler,
    [IRQ(UART_IRQ)] = UART_IRQHandler,
    [IRQ(PIOINT0_IRQ)] = PIOINT0_IRQHandler,
};
