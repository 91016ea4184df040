/* Reads BYTES from the UART. */
#include "peripherals.h"

uint32_t workload(void) {
  uint32_t sum = 0;
  start_uart();
  for (uint32_t count = 0; count < BYTES; count++) {
    while (!(UART_LSR & LSR_RECEIVED)) {}
    sum = fold(sum, UART(0x00));
  }
  return sum;
}
