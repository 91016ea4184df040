#include "check.h"
#include "clocks.h"
#include "io.h"
#include "timer.h"

static volatile uint32_t entries;
static volatile uint32_t entries_before_clearing;

static void handle_timer(void) {
  timer *t = TIMER(active_exception() - 16 - TIMER16_0_IRQn);
  mark();
  if (entries++ >= entries_before_clearing) t->IR = t->IR;
}
void TIMER16_0_IRQHandler(void) __attribute__((alias("handle_timer")));
void TIMER16_1_IRQHandler(void) __attribute__((alias("handle_timer")));
void TIMER32_0_IRQHandler(void) __attribute__((alias("handle_timer")));
void TIMER32_1_IRQHandler(void) __attribute__((alias("handle_timer")));

void WAKEUP_IRQHandler(void) { STARTRSRP0CLR = STARTSRP0; }

static timer *interrupt_every(enum timer_number number, uint32_t prescale, uint32_t match) {
  timer *t = clocked_timer(number);
  t->PR = prescale;
  t->MR[1] = match;
  t->MCR = ON_MATCH(1, MATCH_INTERRUPT | MATCH_RESET);
  enable_irq(TIMER16_0_IRQn + number);
  t->TCR = TCR_ENABLE;
  return t;
}

SCENARIO(periodic) {
  interrupt_every(argument(0), argument(1), argument(2));
  while (entries < 4) wfi();
}

SCENARIO(flag_left_set) {
  entries_before_clearing = 2;
  interrupt_every(TIMER32_0, 0, 9999);
  wfi();
  report("entries", entries);
}

SCENARIO(widths) {
  timer *t = clocked_timer(argument(0));
  t->TC = t->PR = t->MR[3] = t->CCR = t->CTCR = 0xFFFFFFFF;
  report("TC", t->TC);
  report("PR", t->PR);
  report("MR3", t->MR[3]);
  report("CCR", t->CCR);
  report("CTCR", t->CTCR);
}

SCENARIO(one_shot) {
  timer *t = clocked_timer(TIMER16_1);
  t->PR = 11;
  t->MR[0] = 1000;
  t->MCR = ON_MATCH(0, argument(0));
  mark();
  t->TCR = TCR_ENABLE;
  while (t->TCR & TCR_ENABLE) {}
  mark();
  spin(100);
  report("TC", t->TC);
  report("PC", t->PC);
  report("IR", t->IR);
}

SCENARIO(poll_count) {
  timer *t = clocked_timer(TIMER32_1);
  t->PR = 11;
  t->TC = -500;
  mark();
  t->TCR = TCR_ENABLE;
  while (t->TC != 500) {}
  mark();
  report("IR", t->IR);
}

SCENARIO(external_match) {
  timer *t = clocked_timer(TIMER32_1);
  t->MR[0] = 100;
  t->MR[1] = 200;
  t->MR[2] = 300;
  t->MR[3] = 999;
  t->MCR = ON_MATCH(3, MATCH_RESET);
  t->EMR = BIT(1) | MATCH_OUTPUT(0, OUTPUT_TOGGLE) | MATCH_OUTPUT(1, OUTPUT_CLEAR) | MATCH_OUTPUT(2, OUTPUT_SET);
  route_pin(PIO1_1, 3);
  route_pin(PIO1_2, 3);
  route_pin(PIO1_3, 3);
  t->TCR = TCR_ENABLE;
  for (;;) wfi();
}

/* 1000 counts of 1 us, on PIO0_8 and PIO0_9. */
static timer *start_pwm(uint32_t match0, uint32_t match1) {
  timer *t = clocked_timer(TIMER16_0);
  t->PR = 11;
  t->MR[0] = match0;
  t->MR[1] = match1;
  t->MR[3] = 999;
  t->MCR = ON_MATCH(3, MATCH_RESET);
  t->PWMC = BIT(0) | BIT(1);
  route_pin(PIO0_8, 2);
  route_pin(PIO0_9, 2);
  t->TCR = TCR_ENABLE;
  return t;
}

SCENARIO(pwm) {
  start_pwm(argument(0), argument(1));
  for (;;) wfi();
}

SCENARIO(poll_pwm_pin) {
  start_pwm(750, 0);
  for (int i = 0; i < 3; i++) {
    while (!GPIO_MASKED(0, BIT(8))) {}
    mark();
    while (GPIO_MASKED(0, BIT(8))) {}
    mark();
  }
}

/* Counts microseconds. CAP0 is PIO1_0 and, on the XL series, CAP1 is PIO1_11. */
SCENARIO(capture) {
  timer *t = clocked_timer(TIMER32_1);
  route_pin(PIO1_0, 3);
  route_pin(PIO1_11, 2);
  t->PR = 11;
  t->CCR = argument(0);
  t->CTCR = argument(1);
  t->TCR = TCR_ENABLE;
  for (;;) {
    while (!t->IR) {}
    report("IR", t->IR);
    report("CR", t->CR[t->IR >> 5]);
    t->IR = t->IR;
  }
}

SCENARIO(counter) {
  timer *t = clocked_timer(TIMER16_0);
  route_pin(PIO0_2, argument(2));
  t->CTCR = argument(0);
  t->PR = argument(1);
  t->TCR = TCR_ENABLE;
  while (GPIO_MASKED(0, BIT(3))) {}
  report("TC", t->TC);
}

/* Each edge on PIO0_2 flips PIO0_8. */
SCENARIO(ring) {
  timer *t = clocked_timer(TIMER16_0);
  route_pin(PIO0_2, 2);
  route_pin(PIO0_8, 2);
  t->MR[0] = t->MR[3] = 1;
  t->MCR = ON_MATCH(3, MATCH_RESET);
  t->PWMC = BIT(0);
  t->CTCR = 3;
  t->TCR = TCR_ENABLE;
  for (;;) wfi();
}

/* UM10398 3.10.3 */
SCENARIO(self_wake_up) {
  timer *t = clocked_timer(TIMER16_0);
  /* Some firmware has another channel reset the count, and leaves the output's match at 0. */
  t->MR[argument(1)] = 30000;
  t->MCR = ON_MATCH(1, argument(1) ? MATCH_RESET : 0);
  t->EMR = MATCH_OUTPUT(0, OUTPUT_SET);
  route_pin(PIO0_8, 2);
  start_watchdog_oscillator();
  switch_source(&MAINCLKSEL, MAIN_FROM_WDTOSC);
  PDAWAKECFG = PDRUNCFG;
  STARTAPRP0 = STARTRSRP0CLR = STARTERP0 = BIT(8);
  enable_irq(8);
  mark();
  t->TCR = TCR_ENABLE;
  sleep_deeply(argument(0));
  mark();
}
