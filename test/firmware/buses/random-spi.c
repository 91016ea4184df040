/* Works SSP0 and the lines around it at random, and sums up all that it sees, and when. */
#include "buses.h"
#include "random.h"

#define GPIO(port, offset) REG(0x50008000 + 0x10000 * (port) + (offset))
#define TIMER(offset) REG(0x40014000 + (offset))
#define SLOW_TIMER(offset) REG(0x40018000 + (offset))
enum { IBE = 0x08, IEV = 0x0C, IE = 0x10, RIS = 0x14, IC = 0x1C, PIOINT1 = 30 };
enum { SELECT = 2, OTHER_SELECT = 3, DATA_COMMAND = 7, READY = 8 };

static void note_interrupt(uint32_t value) { see_in_handler(value, TIMER(0x08)); }

void SSP0_IRQHandler(void) {
  note_interrupt(SSP0->MIS);
  if (SSP0->MIS & TX_HALF) SSP0->IMSC &= ~TX_HALF;
  while (SSP0->SR & RNE) note_interrupt(SSP0->DR);
  SSP0->ICR = 3;
}

void PIOINT1_IRQHandler(void) {
  GPIO(1, IC) = ~0;
  note_interrupt(GPIO_PIN(1, READY));
}

void SysTick_Handler(void) { handler_sum += TIMER(0x08); }

static void act(uint32_t choice, uint32_t value) {
  if (choice < 8) {
    for (int frames = 1 + (choice & 1) * (value & 7); frames && SSP0->SR & TNF; frames--) SSP0->DR = value + frames;
    if (choice == 7) SSP0->IMSC |= value >> 8 & argument(2);
  } else if (choice < 11) {
    while (SSP0->SR & BSY) {}
  } else if (choice < 14) {
    while (SSP0->SR & RNE) see(SSP0->DR);
  } else if (choice < 17) {
    for (int turns = value & 63; turns; turns--) __asm volatile("nop");
    for (int turns = choice == 16 ? 12 : 0; turns; turns--) see(SLOW_TIMER(0x08));
  } else if (choice < 19) {
    for (int turns = value & 15; turns; turns--) GPIO_PIN(0, DATA_COMMAND) = turns & 1 ? ~0 : 0;
  } else if (choice < 21) {
    uint32_t level = GPIO_PIN(1, READY), turns = value & 31;
    while (turns && GPIO_PIN(1, READY) == level) turns--;
    see(turns);
  } else if (choice < 23) {
    GPIO_PIN(0, SELECT + (value & 1)) = value & 6 && !(value & 1) ? 0 : value & 8 ? ~0 : 0;
    if (value & 48) GPIO_PIN(0, OTHER_SELECT) = ~0;
  } else if (choice < 25) {
    see(GPIO(0, RIS) ^ REG(0x50003FFC) << 12);
    GPIO(0, IEV) = value;
    GPIO(0, IC) = ~0;
  } else if (choice < 27) {
    SSP0->IMSC = value & argument(2);
  } else if (choice == 27) {
    GPIO(1, IE) = value & 3 ? 0 : BIT(READY);
  } else if (choice == 28) {
    SSP0CLKDIV = value & 3 ? 1 : 2;
  } else if (choice == 29) {
    __asm volatile("wfi");
    see(TIMER(0x08));
  } else {
    see(SSP0->SR << 8 | SSP0->RIS);
  }
}

static void set_up(uint32_t format, uint32_t uses_ssel) {
  SYSAHBCLKCTRL |= BIT(16) | BIT(CLOCK_SSP0) | BIT(CLOCK_CT32B0) | BIT(CLOCK_CT32B0 + 1);
  PRESETCTRL |= BIT(RESET_SSP0);
  SSP0CLKDIV = TIMER(0x04) = 1;
  SLOW_TIMER(0x0C) = 47;
  SLOW_TIMER(0x04) = 1;
  IOCON(SCK_LOC) = 2;
  IOCON(P0_6) = IOCON_PULLED_UP | 2;
  IOCON(P0_8) = IOCON(P0_9) = IOCON_PULLED_UP | 1;
  IOCON(P0_2) = IOCON_PULLED_UP | uses_ssel;
  GPIO_DIR(0) = BIT(SELECT) | BIT(OTHER_SELECT) | BIT(DATA_COMMAND);
  GPIO(1, IBE) = BIT(READY);
  SSP0->CR0 = format;
  SSP0->CPSR = 2;
  SSP0->CR1 = SSE;
}

/* Takes a seed, CR0, the interrupts that it may enable, and whether SSEL is on its pin. */
SCENARIO(random) {
  seed = argument(0);
  set_up(argument(1), argument(3));
  REG(0xE000E100) = BIT(SSP0_IRQn) | BIT(PIOINT1);
  REG(0xE000E014) = 700;
  REG(0xE000E018) = 0;
  REG(0xE000E010) = 7;
  for (int count = 0; count < 600; count++) {
    uint32_t value = random();
    act(value & 31, value >> 5);
  }
  REG(0xE000E010) = 0;
  report_sums();
}

/* Writes take the transmit interrupt away between two frames, and the taking of the next brings it back. */
SCENARIO(refilled_in_gap) {
  set_up(99 << 8 | 7, 0);
  GPIO_PIN(0, SELECT) = 0;
  GPIO(1, IE) = BIT(READY);
  for (int frame = 0; frame < 4; frame++) {
    if (frame == 3) SSP0->IMSC = TX_HALF;
    SSP0->DR = 0;
    while (SSP0->SR & BSY) {}
  }
  SSP0->DR = 0, SSP0->DR = 0, SSP0->DR = 0, SSP0->DR = 0, SSP0->DR = 0;
  uint32_t start = TIMER(0x08);
  unpend_irq(SSP0_IRQn);
  enable_irq(SSP0_IRQn);
  while (interrupts == 0) {}
  report("latency", TIMER(0x08) - start);
}

/* Takes whether MISO is left to GPIO, which keeps the check of the pins due. */
SCENARIO(draining) {
  set_up(31 << 8 | 7, 0);
  if (argument(0)) IOCON(P0_8) = IOCON_PULLED_UP;
  GPIO_PIN(0, SELECT) = 0;
  for (int frame = 0; frame < 8; frame++) SSP0->DR = 0;
  SSP0->IMSC = TX_HALF;
  enable_irq(SSP0_IRQn);
  while (interrupts == 0) {}
  report("handler", handler_sum);
}
