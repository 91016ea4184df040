/* Code that stays hot for a long time, while it waits or while something changes under it. */
#include "rom/rom.h"

#define TCR REG(0x40014004)
#define TC REG(0x40014008)
#define PR REG(0x4001400C)
#define GPIO_DATA(port, mask) REG(0x50000000 + 0x10000 * (port) + 4 * (mask))
#define GPIO_DIR(port) REG(0x50008000 + 0x10000 * (port))
#define GPIO_IBE(port) REG(0x50008008 + 0x10000 * (port))
#define GPIO_RIS(port) REG(0x50008014 + 0x10000 * (port))
#define GPIO_IC(port) REG(0x5000801C + 0x10000 * (port))

volatile uint32_t ticks, rounds, total;
void SysTick_Handler(void) { ticks++; }

static void start_ticks(uint32_t control) {
  SYST_RVR = 12000 - 1;
  SYST_CVR = 0;
  SYST_CSR = SYST_ENABLE | SYST_CLKSOURCE | control;
}

static void start_timer(uint32_t prescale) {
  SYSAHBCLKCTRL |= BIT(CLOCK_CT32B0);
  PR = prescale - 1;
  TCR = 1;
}

static NOINLINE uint32_t microseconds(void) { return TC; }

/* Each round of these takes a second at 12 MHz. */
SCENARIO(polling_ticks) {
  start_ticks(SYST_TICKINT);
  for (uint32_t end = 1000;; end += 1000, rounds++)
    while (ticks < end) {}
}

SCENARIO(polling_flag) {
  start_ticks(0);
  for (;; rounds++)
    for (int i = 0; i < 1000; i++)
      while (!(SYST_CSR & SYST_COUNTFLAG)) {}
}

SCENARIO(polling_timer) {
  start_timer(1);
  for (uint32_t start = 0;; start += 12000000, rounds++)
    while (TC - start < 12000000) {}
}

SCENARIO(polling_through_a_call) {
  start_timer(12);
  for (uint32_t end = 1000000;; end += 1000000, rounds++)
    while ((int32_t)(microseconds() - end) < 0) {}
}

SCENARIO(polling_systick_count) {
  SYST_RVR = 0xFFFFFF;
  SYST_CSR = SYST_ENABLE | SYST_CLKSOURCE;
  for (uint32_t start = 0;; start -= 12000000, rounds++)
    while (((start - SYST_CVR) & 0xFFFFFF) < 12000000) {}
}

/* SUBS takes 1 cycle and a taken branch 3 (UM10398 28.7). */
SCENARIO(counting) {
  for (;; rounds++) {
    uint32_t count = 3000000;
    __asm volatile(".syntax unified\n1: subs %0, #1\n bne 1b" : "+l"(count) : : "cc");
  }
}

/* What follows cannot be skipped, or only in part. */
SCENARIO(summing_the_timer) {
  start_timer(argument(0));
  start_ticks(SYST_TICKINT);
  for (;;) total += TC ^ SYST_CVR;
}

SCENARIO(timing_out) {
  start_ticks(SYST_TICKINT);
  for (;; rounds++) {
    volatile uint16_t patience = 700 + rounds % 5 * 100;
    for (uint32_t start = ticks; ticks == start && --patience;) {}
    total += patience;
  }
}

SCENARIO(banging_bits) {
  GPIO_DIR(0) = 0xCC;
  GPIO_DIR(2) = 0xFF;
  GPIO_IBE(2) = 0x0F;
  start_ticks(SYST_TICKINT);
  for (;; rounds++) {
    for (uint32_t bit = 0; bit < rounds % 7; bit++) {
      GPIO_DATA(0, 0x40) = total;
      GPIO_DATA(2, 0xFFF) ^= 1 << bit | 0x11;
      total = total * 5 + GPIO_DATA(0, 0xFFF);
    }
    if (rounds % 16 == 0) GPIO_DATA(0, 0x80) = rounds << 3;
    total += GPIO_RIS(2);
    GPIO_IC(2) = 0xFFF;
  }
}

/* Keeps a loop from being skipped. */
INLINE void stir(void) { total = total * total + 1; }

/* A function too large to be translated in one piece. */
#define CASE(n) case n: total = total * (2 * (n) + 3) + (total >> (n) % 7); if (total & BIT((n) % 13)) ticks ^= total; break;
#define CASES_4(n) CASE(n) CASE(n + 1) CASE(n + 2) CASE(n + 3)
#define CASES_16(n) CASES_4(n) CASES_4(n + 4) CASES_4(n + 8) CASES_4(n + 12)

SCENARIO(switching) {
  start_ticks(SYST_TICKINT);
  for (total = 1;; rounds++) switch ((rounds + (total >> 9)) % 64) { CASES_16(0) CASES_16(16) CASES_16(32) CASES_16(48) }
}

/* A function that returns `value`: MOVS r0, #value and BX LR. */
static uint32_t page[64];
static void write_function(uint32_t value) { page[0] = 0x47702000 | value; }

static NOINLINE uint32_t call_often(uint32_t address) {
  uint32_t sum = 0;
  for (int i = 0; i < 1000; i++, stir()) sum += ((uint32_t(*)(void))(address | 1))();
  return sum;
}

SCENARIO(rewriting_ram) {
  for (uint32_t value = 1; value <= 3; value++) {
    write_function(value);
    __asm volatile("" ::: "memory");
    report("sum", call_often((uint32_t)page));
  }
}

/* As a synthesizer sets its volume: each round changes an operand, a literal, and at times what kind an instruction is. */
SCENARIO(patching_ram) {
  enum { MOVS_R0 = 0x2000, LDR_R1 = 0x4902, NOP = 0x46C0, SKIP_ONE = 0xE000, ADDS_R1 = 0x1840, BX_LR = 0x4770 };
  volatile uint16_t *code = (volatile uint16_t *)page;
  code[1] = LDR_R1, code[3] = ADDS_R1, code[4] = BX_LR;
  for (uint32_t round = 0; round < 200; round++) {
    code[0] = MOVS_R0 | round;
    code[2] = round & 4 ? SKIP_ONE : NOP;
    *(volatile uint32_t *)&code[6] = round << 8;
    report("sum", call_often((uint32_t)code));
  }
}

/* One instruction stores first to a register, and then to a function that has run, which it leaves as it was. */
SCENARIO(storing_to_code_between_ticks) {
  write_function(1);
  __asm volatile("" ::: "memory");
  call_often((uint32_t)page);
  start_timer(1);
  start_ticks(SYST_TICKINT);
  SYST_RVR = 500;
  for (volatile uint32_t *volatile target = &PR;; target = page) {
    *target = page[0];
    for (int i = 0; i < 20; i++) stir();
  }
}

static void iap(uint32_t code, uint32_t a, uint32_t b, uint32_t c, uint32_t d) {
  uint32_t command[] = {code, a, b, c, d}, result[5];
  IAP(command, result);
}

SCENARIO(rewriting_flash) {
  for (uint32_t value = 1; value <= 3; value++) {
    write_function(value);
    iap(PREPARE, 7, 7, 0, 0);
    iap(ERASE, 7, 7, 12000, 0);
    iap(PREPARE, 7, 7, 0, 0);
    iap(COPY, 0x7000, (uint32_t)page, 256, 12000);
    report("sum", call_often(0x7000));
  }
}

static NOINLINE uint32_t read_often(const volatile uint32_t *word) {
  uint32_t sum = 0;
  for (int i = 0; i < 1000; i++, stir()) sum += *word;
  return sum;
}

/* Vector 4 is reserved, and 0 in flash. RAM shows there while SYSMEMREMAP is 1 (UM10398 3.5.1). */
SCENARIO(remapping) {
  REG(0x10000010) = 7;
  for (int i = 0; i < 4; i++) {
    SYSMEMREMAP = i % 2 ? 1 : 2;
    uint32_t sum = read_often((const uint32_t *)argument(0));
    SYSMEMREMAP = 2;
    report("sum", sum);
  }
}

SCENARIO(running_off_the_ram) {
  for (const volatile uint32_t *word = (uint32_t *)0x10000000;; word++) total += *word;
}

SCENARIO(summing_the_flash) {
  for (const volatile uint32_t *word = (uint32_t *)0x400;; word++) total += *word;
}
