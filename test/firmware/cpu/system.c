/* The registers of the NVIC, the SCB and SysTick (UM10398 28.6), and the debug unit's as firmware sees them. */
#include "handlers.h"
#include "random.h"

/* Writes the second argument to the address in the first, and reads the third. */
SCENARIO(write_and_read) {
  mask_interrupts();
  REG(argument(0)) = argument(1);
  report("value", REG(argument(2)));
}

static void report_icsr(uint32_t exception, struct frame *frame) {
  if (entries == 1) report("in_handler", SCB_ICSR);
}

SCENARIO(icsr) {
  hook = report_icsr;
  mask_interrupts();
  pend_irq(3);
  report("disabled_irq", SCB_ICSR);
  enable_irq(3);
  report("enabled_irq", SCB_ICSR);
  SCB_ICSR = ICSR_PENDSVSET | ICSR_PENDSTSET;
  report("all", SCB_ICSR);
  SCB_ICSR = ICSR_PENDSVCLR;
  unmask_interrupts();
}

SCENARIO(enables) {
  NVIC_ISER = 0x0F;
  NVIC_ISER = 0x30;
  NVIC_ICER = 0x05;
  report("iser", NVIC_ISER);
  report("icer", NVIC_ICER);
}

SCENARIO(reset) {
  uint32_t boots = count_boot();
  if (boots == 1) {
    NVIC_ISER = NVIC_IPR(0) = SYST_RVR = 0xC0;
    mask_interrupts();
    SCB_AIRCR = argument(0) | AIRCR_SYSRESETREQ;
  }
  report("boots", boots);
  report("settings", NVIC_ISER | NVIC_IPR(0) | SYST_RVR);
}

/* Four reads of the count, 2 cycles apart, from 2 cycles after it starts. Arguments: CSR and RVR. */
SCENARIO(count) {
  no_wait_states();
  static uint32_t counts[4];
  SYST_RVR = argument(1);
  SYST_CVR = 0;
  ASM("str %0, [%1]\n ldr r0, [%1, #8]\n ldr r1, [%1, #8]\n ldr r2, [%1, #8]\n ldr r3, [%1, #8]\n"
      "stm %2!, {r0-r3}\n subs %2, #16",
      : : "l"(argument(0)), "l"(&SYST_CSR), "l"(counts) : "r0", "r1", "r2", "r3", "cc", "memory");
  for (int i = 0; i < 4; i++) report("count", counts[i]);
}

SCENARIO(countflag) {
  SYST_RVR = 999;
  SYST_CVR = 0;
  SYST_CSR = SYST_ENABLE | SYST_CLKSOURCE;
  uint32_t early = SYST_CSR;
  spin(250);
  ASM(".global wrapped\n wrapped:");
  uint32_t wrapped = SYST_CSR, again = SYST_CSR;
  spin(250);
  SYST_CVR = 123;
  uint32_t after_write = SYST_CSR;
  report("flags", early >> 16), report("flags", wrapped >> 16);
  report("flags", again >> 16), report("flags", after_write >> 16);
}

static void stop_at_reload(uint32_t exception, struct frame *frame) { SYST_RVR = 0; }

SCENARIO(reload_of_zero) {
  hook = stop_at_reload;
  start_systick(1000);
  spin(5000);
}

/* Arguments: CSR and RVR. */
SCENARIO(tick_for_ever) {
  SYST_RVR = argument(1);
  SYST_CVR = 0;
  SYST_CSR = argument(0);
  for (;;) wfi();
}

volatile uint32_t watched[4] __attribute__((aligned(16)));

/* Long enough for any engine to have translated it. */
SCENARIO(busy) {
  for (uint32_t turn = 0;; turn++) {
    ASM(".align 2\n .global lower\n lower: nop\n .global upper\n upper: nop\n"
        ".global load\n load: ldr r0, [%1, #4]\n .global store\n store: str %0, [%1, #8]",
        : : "l"(turn), "l"(watched) : "r0", "memory");
  }
}

SCENARIO(bkpt) { ASM(".global at_bkpt\n at_bkpt: bkpt 12"); }

/* Arguments: CSR and RVR. A pending SysTick is never taken, so nothing but the registers can tell of TICKINT. */
SCENARIO(read_at_random) {
  seed = 1;
  mask_interrupts();
  SYST_RVR = argument(1);
  SYST_CVR = 0;
  SYST_CSR = argument(0);
  for (int count = 0; count < 2000; count++) {
    uint32_t value = random();
    spin(1 + (value >> 8 & 31));
    if (value & 1) see(SYST_CVR);
    if (value & 2) see(SYST_CSR & SYST_COUNTFLAG);
    if ((value & 0x1C) == 0) SYST_RVR = value >> 16 & 1 ? argument(1) : value >> 17 & 7;
    if ((value & 0xE0) == 0) SYST_CVR = 0;
  }
  report("sum", sum);
}
