/* Ways in which firmware passes the time. WAIT names the one that is used, and the LED changes after each wait. */
#include "peripherals.h"

void sleeping(void) {
  for (uint32_t start = ticks; ticks - start < 500;) __asm volatile("wfi");
}

void polling_ticks(void) {
  for (uint32_t start = ticks; ticks - start < 500;) {}
}

/* A millisecond, on a timer that counts microseconds. */
void polling_count(void) {
  for (uint32_t start = TIMER(2, TC); TIMER(2, TC) - start < 1000;) {}
}

/* A millisecond, until the match stops the timer. */
void polling_match(void) {
  TIMER(3, TCR) = 2;
  TIMER(3, MR0) = CLOCK_HZ / 1000;
  TIMER(3, MCR) = 5;
  TIMER(3, IR) = 1;
  TIMER(3, TCR) = 1;
  while (!(TIMER(3, IR) & 1)) {}
}

void polling_receiver(void) {
  while (!(UART_LSR & LSR_RECEIVED)) {}
}

void polling_transmitter(void) {
  for (const char *text = "Busy sending\n"; *text; UART_THR = *text++) {
    while (!(UART_LSR & LSR_ROOM)) {}
  }
}

void counting_in_register(void) {
  for (uint32_t i = 0; i < 100000; i++) __asm volatile("nop");
}

void counting_in_memory(void) {
  for (volatile uint32_t i = 0; i < 100000; i++) {}
}

void toggling(void) {
  for (;;) GPIO0_DATA ^= LED;
}

void setting_and_clearing(void) {
  for (;;) GPIO0_MASKED(LED) = LED, GPIO0_MASKED(LED) = 0;
}

void logging(void) {
  polling_transmitter();
  sleeping();
}

uint32_t workload(void) {
  start_uart();
  start_timer(2, CLOCK_HZ / 1000000);
  start_timer(3, 1);
  GPIO0_DIR = LED;
  for (;;) {
    WAIT();
    GPIO0_DATA ^= LED;
  }
}
