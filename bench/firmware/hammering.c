/* Firmware that does nothing but work one peripheral, or the core's exceptions, as fast as it can. WORK names the way. */
#include "interrupts.h"

#define FOREVER for (uint32_t turn = 0;; turn++)
#define ICSR REG(0xE000ED04)

void adc_polled(void) {
  power_adc();
  FOREVER {
    ADC(ADC_CR) = 1 << 24 | 10 << 8 | 1;
    while (!(ADC(ADC_DR0) >> 31)) {}
  }
}

void adc_burst(void) {
  power_adc();
  ADC(ADC_CR) = 1 << 16 | 10 << 8 | 1;
  FOREVER ticks += ADC(ADC_DR0);
}

void adc_interrupts(void) {
  power_adc();
  ADC(ADC_INTEN) = 1;
  ADC(ADC_CR) = 1 << 16 | 10 << 8 | 1;
  ENABLE_IRQ(ADC_IRQ);
  FOREVER __asm volatile("wfi");
}

void duty_cycle(void) {
  IOCON(0x60) |= 2;
  start_pwm(0, 20000);
  FOREVER TIMER(0, MR0) = turn & 1023;
}

void timer_count(void) {
  start_pwm(2, 20000);
  FOREVER ticks = fold(ticks, TIMER(2, TC));
}

void timer_restart(void) {
  start_timer(3, 1);
  TIMER(3, MCR) = 5;
  FOREVER {
    TIMER(3, TCR) = 2;
    TIMER(3, MR0) = 48;
    TIMER(3, TCR) = 1;
    while (TIMER(3, TCR) & 1) {}
  }
}

void timer_interrupts(void) {
  start_match_interrupt(500000);
  FOREVER {}
}

void edge_interrupts(void) {
  IOCON(0x60) |= 2;
  start_pwm(0, 200000);
  GPIO0(0x0C) = GPIO0(0x10) = 1 << 8;
  ENABLE_IRQ(GPIO0_IRQ);
  FOREVER {}
}

void pin_direction(void) { FOREVER GPIO0_DIR ^= LED; }

void pin_setup(void) { FOREVER IOCON(0x50) = turn & 1 ? 0xD0 : 0xC8; }

void pin_function(void) {
  FOREVER {
    IOCON(0x60) = turn & 1 ? 0xD2 : 0xD0;
    for (ticks = 0; ticks < 20; ticks++) {}
  }
}

void rom_call(void) {
  uint32_t read_part_id[5] = {54}, result[5];
  FOREVER((void (*)(uint32_t *, uint32_t *))0x1FFF1FF1)(read_part_id, result);
}

void pin_reading(void) { FOREVER ticks = fold(ticks, GPIO0_MASKED(1 << 1)); }

void clock_gate(void) { FOREVER SYSAHBCLKCTRL ^= 1 << 7; }

void watchdog_feed(void) {
  SYSAHBCLKCTRL |= 1 << 15;
  REG(0x400480D0) = 1;
  REG(0x400480D4) = 0;
  REG(0x400480D4) = 1;
  REG(0x400480D8) = 1;
  REG(0x40004004) = 0xFFFFF;
  REG(0x40004000) = 3;
  FOREVER {
    REG(0x40004008) = 0xAA;
    REG(0x40004008) = 0x55;
  }
}

void interrupt_enable(void) {
  FOREVER {
    REG(0xE000E180) = 1 << UART_IRQ;
    ticks++;
    ENABLE_IRQ(UART_IRQ);
  }
}

void pendsv(void) {
  FOREVER {
    ICSR = 1 << 28;
    __asm volatile("dsb\n isb");
  }
}

void masked_pending(void) {
  FOREVER {
    __asm volatile("cpsid i");
    ICSR = 1 << 28;
    __asm volatile("cpsie i" ::: "memory");
  }
}

void systick_count(void) {
  REG(0xE000E014) = 47;
  REG(0xE000E010) = 5;
  FOREVER ticks = fold(ticks, REG(0xE000E018));
}

uint32_t workload(void) {
  SYSAHBCLKCTRL |= 1 << 16;
  WORK();
  return 0;
}
