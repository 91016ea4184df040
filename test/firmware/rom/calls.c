/* Calls the ROM's IAP and power routines. */
#include "rom/rom.h"

NOINIT uint32_t command[5];
NOINIT uint32_t result[5];

/* The test fills in `command` at each BKPT, and finds `result` at the next. */
static void serve(rom_function routine) {
  for (;;) {
    __asm volatile("bkpt 1" ::: "memory");
    routine(command, result);
  }
}

SCENARIO(iap) { serve(IAP); }

SCENARIO(power) {
  MAINCLKSEL = 1;
  MAINCLKUEN = 1;
  serve(((const rom_function *)ROM_DRIVERS[3])[argument(0)]);
}

SCENARIO(pointers) { IAP((const uint32_t *)argument(0), (uint32_t *)argument(1)); }

/* The result goes where the command was. */
INLINE uint32_t iap(uint32_t code, uint32_t first, uint32_t last) {
  uint32_t words[5] = {code, first, last, 12000};
  IAP(words, words);
  return words[0];
}

static volatile uint32_t ticks, busy_answers;

void SysTick_Handler(void) {
  ticks++;
  busy_answers += iap(PREPARE, 6, 6) == 11;
}

NOINLINE uint32_t erase_sector_7(void) {
  iap(PREPARE, 7, 7);
  start_systick(18000);
  return iap(ERASE, 7, 7);
}

SCENARIO(interrupted) {
  uint32_t status = erase_sector_7();
  SYST_CSR = 0;
  report("status", status);
  report("ticks", ticks);
  report("busy", busy_answers);
}

/* For an image whose vector puts the stack at the very top. As start-up code may, it moves below IAP's bytes. */
SCENARIO(lowered_stack) {
  __asm volatile("mov sp, %0" : : "r"(0x10001F80));
  for (uint32_t address = 0x10001FE0; address < 0x10002000; address += 4) REG(address) = 0;
  for (int i = 0; i < 2; i++) {
    iap(PREPARE, 6 + i, 6 + i);
    report("status", iap(ERASE, 6 + i, 6 + i));
  }
  finish(0);
}

SCENARIO(reinvoke) {
  if (argument(0)) start_systick(12000);
  SYSPLLCTRL = 0x23;
  PDRUNCFG &= ~BIT(7);
  MAINCLKSEL = 3;
  MAINCLKUEN = 1;
  iap(REINVOKE_ISP, 0, 0);
}
