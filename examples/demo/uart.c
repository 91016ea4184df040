/* The UART at 115200 baud. An interrupt queues what arrives, so that nothing is lost while the OLED is drawn. */
#include "demo.h"

#define BAUD 115200
#define QUEUE_LENGTH 64

static volatile uint8_t queue[QUEUE_LENGTH];
static volatile uint32_t received, taken;

void uart_init(void) {
  SYSAHBCLKCTRL |= CLOCK_IOCON;
  IOCON_PIO1_6 |= FUNCTION_UART;
  IOCON_PIO1_7 |= FUNCTION_UART;
  SYSAHBCLKCTRL |= CLOCK_UART;
  UARTCLKDIV = 1;

  uint32_t divisor = CLOCK_HZ / (16 * BAUD);
  U0LCR = LCR_8N1 | LCR_DIVISOR_ACCESS;
  U0DLL = divisor & 0xFF;
  U0DLM = divisor >> 8;
  U0LCR = LCR_8N1;
  U0FCR = FCR_ENABLE_FIFOS;
  U0IER = IER_RECEIVED;
  NVIC_ISER = 1u << UART_IRQ;
}

void uart_put(char character) {
  while (!(U0LSR & LSR_ROOM_TO_SEND)) {
  }
  U0THR = character;
}

void uart_print(const char *text) {
  while (*text) {
    uart_put(*text++);
  }
}

/* While the queue is full, bytes wait in the UART, and uart_get() turns the interrupt back on. */
void UART_IRQHandler(void) {
  if (received - taken == QUEUE_LENGTH) {
    U0IER = 0;
  } else if (U0LSR & LSR_RECEIVED) {
    queue[received % QUEUE_LENGTH] = U0RBR;
    received++;
  }
}

int uart_get(void) {
  if (taken == received) {
    return NOTHING_RECEIVED;
  }
  int character = queue[taken % QUEUE_LENGTH];
  taken++;
  U0IER = IER_RECEIVED;
  return character;
}
