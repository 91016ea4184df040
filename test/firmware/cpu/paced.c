/* Loops whose every wait takes 160 cycles for each unit of `pace`, which the test sets. */
#include "chip/uart.h"
#include "check.h"

volatile uint32_t pace = 1, ticks;
void SysTick_Handler(void) { ticks++; }

SCENARIO(polling_ticks) {
  SYST_RVR = 160 - 1;
  SYST_CSR = SYST_ENABLE | SYST_CLKSOURCE | SYST_TICKINT;
  for (;; SYST_RVR = 160 * pace - 1)
    for (uint32_t start = ticks; ticks == start;) {}
}

SCENARIO(polling_the_transmitter) {
  start_uart(LCR_8N1, 1);
  for (uint32_t divisor = 1;; put('.'))
    if (divisor != pace) set_up_uart(LCR_8N1, divisor = pace);
}
