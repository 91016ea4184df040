#include "check.h"

extern uint32_t __data_load[], __data_start[], __data_end[], __bss_start__[], __bss_end__[], __stack_top[];
extern const char __vector_checksum[];
int main(void);

#ifndef CRP_WORD
#define CRP_WORD 0xFFFFFFFF
#endif

/* Vector word 7 is valid unless a test wants it otherwise. */
#ifndef VECTOR_CHECKSUM
#define VECTOR_CHECKSUM __vector_checksum
#endif

void Reset_Handler(void) {
  /* Volatile, or the compiler makes calls to the C library of these loops. */
  const uint32_t *from = __data_load;
  for (volatile uint32_t *to = __data_start; to < __data_end;) *to++ = *from++;
  for (volatile uint32_t *to = __bss_start__; to < __bss_end__;) *to++ = 0;
  finish(main());
}

void Default_Handler(void) {
  report("unexpected_exception", active_exception());
  finish(255);
}

#define WEAK_HANDLER(name) void name(void) __attribute__((weak, alias("Default_Handler")))
WEAK_HANDLER(NMI_Handler);
WEAK_HANDLER(HardFault_Handler);
WEAK_HANDLER(SVC_Handler);
WEAK_HANDLER(PendSV_Handler);
WEAK_HANDLER(SysTick_Handler);
WEAK_HANDLER(WAKEUP_IRQHandler);
WEAK_HANDLER(CAN_IRQHandler);
WEAK_HANDLER(SSP1_IRQHandler);
WEAK_HANDLER(I2C_IRQHandler);
WEAK_HANDLER(TIMER16_0_IRQHandler);
WEAK_HANDLER(TIMER16_1_IRQHandler);
WEAK_HANDLER(TIMER32_0_IRQHandler);
WEAK_HANDLER(TIMER32_1_IRQHandler);
WEAK_HANDLER(SSP0_IRQHandler);
WEAK_HANDLER(UART_IRQHandler);
WEAK_HANDLER(ADC_IRQHandler);
WEAK_HANDLER(WDT_IRQHandler);
WEAK_HANDLER(BOD_IRQHandler);
WEAK_HANDLER(PIOINT3_IRQHandler);
WEAK_HANDLER(PIOINT2_IRQHandler);
WEAK_HANDLER(PIOINT1_IRQHandler);
WEAK_HANDLER(PIOINT0_IRQHandler);
WEAK_HANDLER(Reserved_IRQHandler);

typedef void (*handler)(void);
#define IRQ(number) (16 + (number))

__attribute__((section(".vectors"))) const handler vectors[48] = {
    [0] = (handler)__stack_top,
    [1] = Reset_Handler,
    [2] = NMI_Handler,
    [3] = HardFault_Handler,
    [7] = (handler)VECTOR_CHECKSUM,
    [11] = SVC_Handler,
    [14] = PendSV_Handler,
    [15] = SysTick_Handler,
    [IRQ(0) ... IRQ(12)] = WAKEUP_IRQHandler,
    [IRQ(CAN_IRQn)] = CAN_IRQHandler,
    [IRQ(SSP1_IRQn)] = SSP1_IRQHandler,
    [IRQ(I2C_IRQn)] = I2C_IRQHandler,
    [IRQ(TIMER16_0_IRQn)] = TIMER16_0_IRQHandler,
    [IRQ(TIMER16_1_IRQn)] = TIMER16_1_IRQHandler,
    [IRQ(TIMER32_0_IRQn)] = TIMER32_0_IRQHandler,
    [IRQ(TIMER32_1_IRQn)] = TIMER32_1_IRQHandler,
    [IRQ(SSP0_IRQn)] = SSP0_IRQHandler,
    [IRQ(UART_IRQn)] = UART_IRQHandler,
    [IRQ(22)] = Reserved_IRQHandler,
    [IRQ(23)] = Reserved_IRQHandler,
    [IRQ(ADC_IRQn)] = ADC_IRQHandler,
    [IRQ(WDT_IRQn)] = WDT_IRQHandler,
    [IRQ(BOD_IRQn)] = BOD_IRQHandler,
    [IRQ(27)] = Reserved_IRQHandler,
    [IRQ(PIOINT3_IRQn)] = PIOINT3_IRQHandler,
    [IRQ(PIOINT2_IRQn)] = PIOINT2_IRQHandler,
    [IRQ(PIOINT1_IRQn)] = PIOINT1_IRQHandler,
    [IRQ(PIOINT0_IRQn)] = PIOINT0_IRQHandler,
};

/* UM10398 26.3.8 */
__attribute__((section(".crp"))) const uint32_t crp_word = CRP_WORD;
