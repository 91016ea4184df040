#include "check.h"
#include "clocks.h"
#include "io.h"
#include "watchdog.h"

enum { POWER_ON_RESET = 1 };

/* The scenario runs once. After any further reset, the firmware only says what it finds. */
int main(void) {
  if (SYSRSTSTAT == POWER_ON_RESET) {
    SYSRSTSTAT = POWER_ON_RESET;
    run_scenario();
  } else {
    enable_clock(CLOCK_WDT);
    report("SYSRSTSTAT", SYSRSTSTAT);
  }
  report("WDMOD", WDMOD);
  return 0;
}

void WDT_IRQHandler(void) {
  mark();
  disable_irq(WDT_IRQn);
}

static void sleep_for_ever(void) {
  for (;;) wfi();
}

SCENARIO(time_out) {
  start_watchdog(WDEN | WDRESET, argument(0));
  mark();
  sleep_for_ever();
}

SCENARIO(fed) {
  start_watchdog(WDEN | WDRESET, 0xFF);
  for (int i = 0; i < 20; i++) {
    spin(200);
    feed();
  }
  WDMOD = 0;
}

SCENARIO(never_started) {
  enable_clock(CLOCK_WDT);
  WDTCLKDIV = 1;
  WDMOD = WDEN | WDRESET;
  WDFEED = 0xAA;
  WDFEED = 0x12;
  spin(1000);
  report("WDTV", WDTV);
}

SCENARIO(no_clock) {
  enable_clock(CLOCK_WDT);
  WDTC = 0x100;
  WDMOD = WDEN | WDRESET;
  feed();
  spin(1000);
  report("WDTV", WDTV);
}

SCENARIO(poll_count) {
  start_watchdog(WDEN, 10000);
  mark();
  while (WDTV > 7000) {}
  mark();
}

SCENARIO(reset_bit_needs_feed) {
  start_watchdog(WDEN, 0xFF);
  WDMOD = WDEN | WDRESET;
  spin(1000);
}

SCENARIO(interrupt) {
  enable_clock(CLOCK_WDT);
  WDWARNINT = argument(0);
  enable_irq(WDT_IRQn);
  start_watchdog(WDEN, 2999);
  mark();
  wfi();
  report("at_interrupt", WDMOD);
  WDMOD = WDINT;
}

SCENARIO(bad_feed) {
  start_watchdog(argument(0), 100000);
  WDFEED = 0xAA;
  if (argument(1) == 0) WDFEED = 0x12;
  if (argument(1) == 1) (void)WDTV;
  if (argument(1) == 2) WDTC = 5000;
  if (argument(1) == 3) (void)SYSRSTSTAT;
  WDFEED = 0x55;
}

SCENARIO(window) {
  start_watchdog(WDEN | WDRESET, 2000);
  WDWINDOW = 1000;
  while (WDTV > argument(0)) {}
  feed();
}

SCENARIO(protect) {
  start_watchdog(WDEN | WDRESET | WDPROTECT, 2000);
  WDWARNINT = 500;
  while (WDTV > argument(0)) {}
  WDTC = 5000;
  report("WDTC", WDTC);
}

SCENARIO(flag_then_sleep) {
  start_watchdog(WDEN, 0xFF);
  while (!(WDMOD & WDTOF)) {}
  BODCTRL = 0x13;
  sleep_for_ever();
}

SCENARIO(change_source) {
  start_watchdog_oscillator();
  start_watchdog(WDEN | WDRESET, 2999);
  switch_source(&WDTCLKSEL, WDT_FROM_WDTOSC);
  mark();
  sleep_for_ever();
}

static void start_on_own_oscillator(void) {
  start_watchdog_oscillator();
  switch_source(&WDTCLKSEL, WDT_FROM_WDTOSC);
  start_watchdog(WDEN | WDRESET, 2999);
  mark();
}

SCENARIO(oscillator_off) {
  start_on_own_oscillator();
  power_down(POWER_WDTOSC);
  sleep_for_ever();
}

SCENARIO(deep_sleep) {
  start_on_own_oscillator();
  sleep_deeply(argument(0));
}

SCENARIO(sleep_without_reset) {
  start_watchdog(WDEN, 0xFFFFFF);
  sleep_for_ever();
}
