/* Works GPIO port 1 at random, while a timer and the UART move other pins of it. */
#include "check.h"
#include "random.h"
#include "timer.h"
#include "uart.h"

/* Here it is the timer's, not the UART's. */
#undef MCR

enum { PWM = BIT(9), TXD = BIT(7), OUTPUTS = BIT(5) | BIT(8) | BIT(10) };
#define PORT 0x50010000

void PIOINT1_IRQHandler(void) {
  uint32_t causes = GPIO_MIS(1);
  GPIO_IC(1) = causes;
  GPIO_IE(1) &= ~(causes & GPIO_IS(1));
  see_in_handler(causes, SYST_CVR);
}

static void put_several(uint32_t value) {
  for (int left = 1 + (value >> 8 & 7); left > 0; left--) THR = value;
}

static void toggle(uint32_t times) {
  while (times--) GPIO_MASKED(1, BIT(8)) = ~0, GPIO_MASKED(1, BIT(8)) = 0;
  see(SYST_CVR);
}

static void act(uint32_t choice, uint32_t value) {
  uint32_t pins = value >> 12 & (value & 1 ? OUTPUTS : value & 2 ? PWM | TXD : 0xFFF);
  if (choice < 3) see(GPIO_MASKED(1, pins));
  else if (choice == 3) see(REG8(PORT + 4 * pins + (value >> 2 & 1)));
  else if (choice == 4) GPIO_MASKED(1, pins) = value;
  else if (choice == 5) REG16(PORT + 4 * pins + (value & 2)) = value;
  else if (choice == 6) REG8(PORT + 4 * pins + (value >> 2 & 3)) = value >> 4;
  else if (choice == 7) GPIO_IC(1) = pins;
  else if (choice == 8) REG8(PORT + 0x801C + (value >> 2 & 1)) = value >> 4;
  else if (choice == 9) see(GPIO_RIS(1) << 12 | GPIO_MIS(1));
  else if (choice == 10) GPIO(1, 0x8004 + 4 * (value % 3)) = pins & value;
  else if (choice == 11) GPIO_IE(1) = value & 12 ? 0 : pins & value;
  else if (choice == 12 && LSR & LSR_THRE) put_several(value);
  else if (choice == 13) toggle(value & 63);
  else spin(1 + (value & 63));
}

static void start_pwm(enum timer_number number, uint32_t period) {
  timer *pwm = clocked_timer(number);
  pwm->MR[0] = period / 3;
  pwm->MR[1] = period / 2;
  pwm->MR[3] = period;
  pwm->MCR = ON_MATCH(3, MATCH_RESET);
  pwm->PWMC = 3;
  pwm->TCR = TCR_ENABLE;
}

SCENARIO(random) {
  seed = argument(0);
  route_pin(PIO1_1, 3);
  route_pin(PIO1_2, 3);
  route_pin(PIO1_9, 1);
  start_uart(LCR_8N1, 4);
  start_pwm(TIMER32_1, 700);
  start_pwm(TIMER16_1, 450);
  GPIO_DIR(1) = OUTPUTS;
  SYST_RVR = 0xFFFFFF;
  SYST_CVR = 0;
  SYST_CSR = SYST_ENABLE | SYST_CLKSOURCE;
  enable_irq(PIOINT1_IRQn);
  for (int count = 0; count < 4000; count++) {
    uint32_t value = random();
    act(value & 15, value >> 4);
  }
  GPIO_IE(1) = 0;
  report_sums();
}

SCENARIO(toggling_while_sending) {
  uint32_t turns = 0;
  start_uart(LCR_8N1, 4);
  GPIO_DIR(1) = OUTPUTS;
  for (int round = 0; round < 50; round++)
    for (put_several(7 << 8); !(LSR & LSR_THRE); turns++)
      for (int i = 0; i < 20; i++) GPIO_MASKED(1, BIT(8)) = ~0, GPIO_MASKED(1, BIT(8)) = 0;
  report("turns", turns);
}
