/* UM10398 13.5 */
#ifndef UART_H
#define UART_H

#include "io.h"

#define UART(offset) REG(0x40008000 + (offset))
#define RBR UART(0x00)
#define THR UART(0x00)
#define DLL UART(0x00)
#define DLM UART(0x04)
#define IER UART(0x04)
#define IIR UART(0x08)
#define FCR UART(0x08)
#define LCR UART(0x0C)
#define MCR UART(0x10)
#define LSR UART(0x14)
#define MSR UART(0x18)
#define ACR UART(0x20)
#define FDR UART(0x28)
#define TER UART(0x30)
#define RS485CTRL UART(0x4C)
#define RS485ADRMATCH UART(0x50)
#define RS485DLY UART(0x54)

enum { IER_DATA = 1, IER_EMPTY = 2, IER_LINE = 4, IER_MODEM = 8 };
enum { LCR_8N1 = 3, LCR_BREAK = 0x40, LCR_DLAB = 0x80 };
enum { MCR_DTR = 1, MCR_RTS = 2, MCR_LOOPBACK = 0x10, MCR_AUTO_RTS = 0x40, MCR_AUTO_CTS = 0x80 };
enum { LSR_RDR = 1, LSR_THRE = 0x20, LSR_TEMT = 0x40 };
enum { FIFOS_ON = 7, TRIGGER_8 = 0x80 };
/* At 12 MHz: 10,000 baud, so that a bit takes 100 us and an 8N1 character 1 ms. */
enum { DIVISOR_10K = 75 };

INLINE void connect_uart(void) {
  route_pin(PIO1_6, 1);
  route_pin(PIO1_7, 1);
  enable_clock(CLOCK_UART);
  UARTCLKDIV = 1;
}

INLINE void set_up_uart(uint32_t format, uint32_t divisor) {
  LCR = LCR_DLAB | format;
  DLL = divisor & 0xFF;
  DLM = divisor >> 8;
  LCR = format;
  FCR = FIFOS_ON;
}

INLINE void start_uart(uint32_t format, uint32_t divisor) {
  connect_uart();
  set_up_uart(format, divisor);
}

INLINE void wait_for(uint32_t status) {
  while (!(LSR & status)) {}
}

INLINE void put(uint32_t byte) {
  wait_for(LSR_THRE);
  THR = byte;
}

INLINE void put_text(const char *text) {
  while (*text) put(*text++);
}

INLINE uint32_t get(void) {
  wait_for(LSR_RDR);
  return RBR;
}

#endif
