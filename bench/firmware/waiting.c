/* Ways in which firmware passes the time. WAIT names the one that is used, and the LED changes after each wait. */
#include "peripherals.h"

void sleeping(void) {
  for (uint32_t start = ticks; ticks - start < 500;) __asm volatile("wfi");
}

void polling_ticks(void) {
  for (uint32_t start = ticks; ticks - start < 500;) {}
}

#ifndef WAIT_US
#define WAIT_US 1000
#endif

/* On a timer that counts microseconds. */
void polling_count(void) {
  for (uint32_t start = TIMER(2, TC); TIMER(2, TC) - start < WAIT_US;) {}
}

/* Until the match stops the timer. */
void polling_match(void) {
  TIMER(3, TCR) = 2;
  TIMER(3, MR0) = CLOCK_HZ / 1000000 * WAIT_US;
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

/* Bytes back to back at 12 MHz. */
void polling_spi(void) {
  if (!(PRESETCTRL & 1)) start_spi(12000000);
  for (int i = 0; i < 256; i++) {
    SSP0(SSP_DR) = i;
    while ((SSP0(SSP_SR) & (SR_BUSY | SR_RECEIVED)) != SR_RECEIVED) {}
    (void)SSP0(SSP_DR);
  }
}

static void i2c_proceed(uint32_t cleared) {
  I2C(CONCLR) = cleared;
  while (!(I2C(CONSET) & SI)) {}
}

/* A write of 16 bytes to address 0x50 at 400 kHz. */
void polling_i2c(void) {
  if (!(PRESETCTRL & 2)) start_i2c(400000);
  I2C(CONSET) = STA;
  i2c_proceed(0);
  for (int i = 0; i <= 16; i++) {
    I2C(I2C_DAT) = i == 0 ? 0x50 << 1 : i;
    i2c_proceed(STA | SI);
  }
  I2C(CONSET) = STO;
  I2C(CONCLR) = SI;
  while (I2C(CONSET) & STO) {}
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
