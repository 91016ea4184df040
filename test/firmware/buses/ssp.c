/* At 12 MHz. SSP0 is on PIO0_6 (SCK), 9 (MOSI), 8 (MISO) and 2 (SSEL); SSP1 on PIO2_1, 3, 2 and 0. */
#include "buses.h"

static const uint16_t FRAMES[] = {0x9FA5, 0x013C, 0x80FF, 0x7E00};

static Ssp *power_ssp0(void) {
  enable_clock(CLOCK_IOCON);
  SSP0CLKDIV = 1;
  release_reset(RESET_SSP0);
  return SSP0;
}

static Ssp *open_ssp0(void) {
  power_ssp0();
  IOCON(SCK_LOC) = 2;
  IOCON(P0_6) = IOCON_PULLED_UP | 2;
  IOCON(P0_2) = IOCON(P0_8) = IOCON(P0_9) = IOCON_PULLED_UP | 1;
  return SSP0;
}

static Ssp *open_ssp1(void) {
  enable_clock(CLOCK_IOCON);
  enable_clock(CLOCK_SSP1);
  SSP1CLKDIV = 2;
  release_reset(RESET_SSP1);
  IOCON(P2_0) = IOCON(P2_1) = IOCON(P2_2) = IOCON(P2_3) = IOCON_PULLED_UP | 2;
  return SSP1;
}

static void report_received(Ssp *ssp) {
  while (ssp->SR & RNE) report("received", ssp->DR);
}

static void send_frames(Ssp *ssp, uint32_t control) {
  ssp->CR0 = argument(0);
  ssp->CPSR = argument(1);
  for (int i = 0; i < 4; i++) ssp->DR = FRAMES[i];
  spin(30);
  ssp->CR1 = control;
  while (ssp->SR & BSY) {}
  report_received(ssp);
  spin(30);
}

/* These take CR0 and CPSR. */
SCENARIO(master) { send_frames(open_ssp0(), SSE); }
SCENARIO(master1) { send_frames(open_ssp1(), SSE); }
SCENARIO(unrouted) { send_frames(power_ssp0(), SSE); }
SCENARIO(loopback) { send_frames(power_ssp0(), SSE | LBM); }

SCENARIO(fifos) {
  Ssp *ssp = power_ssp0();
  ssp->CR0 = 7;
  ssp->CPSR = 3;
  report("CPSR", ssp->CPSR);
  for (int i = 1; i <= 9; i++) {
    ssp->DR = i;
    report("fillingSR", ssp->SR);
    report("fillingRIS", ssp->RIS);
  }
  ssp->CR1 = SSE | LBM;
  ssp->CR1 = SSE | LBM | MS;
  report("CR1", ssp->CR1);
  while (ssp->SR & BSY) {}
  report("fullSR", ssp->SR);
  report("fullOverrun", ssp->RIS & OVERRUN);
  ssp->DR = 10;
  while (ssp->SR & BSY) {}
  report("overrun", ssp->RIS & OVERRUN);
  ssp->ICR = OVERRUN;
  report("clearedOverrun", ssp->RIS & OVERRUN);
  while (ssp->SR & RNE) {
    report("drainingRIS", ssp->RIS & RX_HALF);
    report("received", ssp->DR);
  }
}

static volatile uint32_t cause;

/* Marks its time on PIO0_7. */
void SSP0_IRQHandler(void) {
  GPIO_PIN(0, 7) = 0;
  cause = SSP0->MIS;
  SSP0->IMSC = 0;
}

/* Takes IMSC and a number of frames, which go at 10 us a bit. Without IMSC it polls for the time-out. */
SCENARIO(interrupt) {
  Ssp *ssp = open_ssp0();
  GPIO_DIR(0) = BIT(7);
  ssp->CR0 = 0x87;
  ssp->CPSR = 120;
  ssp->CR1 = SSE;
  for (uint32_t i = 0; i < argument(1); i++) ssp->DR = i;
  ssp->IMSC = argument(0);
  enable_irq(SSP0_IRQn);
  if (argument(0)) {
    while (!cause) {
      if (ssp->SR & RFF) ssp->DR = 0;
      if (ssp->SR & RFF) wfi();
    }
  } else {
    while (!(ssp->RIS & TIME_OUT)) {}
    GPIO_PIN(0, 7) = 0;
  }
  report("cause", cause);
  ssp->ICR = TIME_OUT;
  report("timeOutAfterClear", ssp->RIS & TIME_OUT);
}

/* Takes CR0, more bits for CR1, and how many frames to wait for. */
SCENARIO(slave) {
  Ssp *ssp = open_ssp0();
  ssp->CR0 = argument(0);
  ssp->CR1 = MS;
  for (int i = 0; i < 4; i++) ssp->DR = FRAMES[i];
  ssp->CR1 = MS | SSE | argument(1);
  for (uint32_t i = 0; i < argument(2); i++) {
    while (!(ssp->SR & RNE)) {}
    report("received", ssp->DR);
  }
  spin(3000);
  report_received(ssp);
}

/* Two commands to a device that PIO0_3 selects, with PIO0_7 low for each one's first byte. */
static void run_commands(uint32_t (*exchange)(uint32_t)) {
  GPIO_DIR(0) |= BIT(3) | BIT(7);
  for (uint32_t command = 0x10; command <= 0x20; command += 0x10) {
    GPIO_PIN(0, 3) = 0;
    for (uint32_t i = 0; i < 3; i++) {
      GPIO_PIN(0, 7) = i ? ~0 : 0;
      report("received", exchange(command + i));
    }
    GPIO_PIN(0, 3) = ~0;
  }
  report("deselected", exchange(0x55));
}

static uint32_t exchange_by_ssp(uint32_t byte) {
  SSP0->DR = byte;
  while (SSP0->SR & BSY) {}
  return SSP0->DR;
}

static uint32_t exchange_by_gpio(uint32_t byte) {
  uint32_t reply = 0;
  for (int bit = 7; bit >= 0; bit--) {
    GPIO_PIN(0, 6) = 0;
    GPIO_PIN(0, 9) = byte & BIT(bit) ? ~0 : 0;
    GPIO_PIN(0, 6) = ~0;
    reply = reply << 1 | (GPIO_PIN(0, 8) != 0);
  }
  return reply;
}

SCENARIO(commands) {
  open_ssp0()->CR0 = argument(0);
  SSP0->CPSR = 4;
  SSP0->CR1 = SSE;
  run_commands(exchange_by_ssp);
}

SCENARIO(bit_banged) {
  GPIO_DIR(0) = BIT(6) | BIT(9);
  run_commands(exchange_by_gpio);
}

static void count_out(int frames, int selects) {
  GPIO_PIN(0, 3) = selects ? 0 : ~0;
  for (int i = 0; i < frames; i++) exchange_by_ssp(i & 0xFF);
}

/* It ends with the last still selected. */
SCENARIO(long_transfers) {
  open_ssp0()->CR0 = 7;
  SSP0->CPSR = 2;
  SSP0->CR1 = SSE;
  GPIO_DIR(0) = BIT(3);
  count_out(2000, 1);
  count_out(2, 0);
  count_out(3, 1);
  count_out(0, 0);
  count_out(40, 1);
}
