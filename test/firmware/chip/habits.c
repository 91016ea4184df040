/* What firmware for real boards does, though the manual says not to. Each scenario must get to its end. */
#include "check.h"
#include "clocks.h"
#include "timer.h"
#include "uart.h"

SCENARIO(gated_timer) {
  TIMER(TIMER16_1)->TCR = TCR_ENABLE;
  report("TCR", clocked_timer(TIMER16_1)->TCR);
}

void PendSV_Handler(void) { report("exception", active_exception()); }

SCENARIO(vtor) {
  REG(0xE000ED08) = 0x10000000;
  report("VTOR", REG(0xE000ED08));
  SCB_ICSR = ICSR_PENDSVSET;
  spin(10);
}

SCENARIO(priority_bytes) {
  REG8(0xE000E400 + UART_IRQn) = 0x80;
  REG8(0xE000ED23) = 0xC0;
  report("IPR5", NVIC_IPR(5));
  report("SHPR3", SCB_SHPR3);
}

SCENARIO(narrow_access) {
  connect_uart();
  REG8(0x4000800C) = LCR_8N1;
  REG8(0x40008000) = '!';
  while (!(REG8(0x40008014) & LSR_TEMT)) {}
  REG16(0x50028000) = 0xFFF;
  REG16(0x50023FFC) = 0x500;
  REG8(0x50023FFC) = 0x34;
  report("DATA", GPIO_DATA(2));
  report("high_byte", REG8(0x50023FFD));
}

SCENARIO(hasty_pll) {
  power_up(POWER_SYSOSC);
  SYSPLLCLKSEL = PLL_FROM_CRYSTAL;
  SYSPLLCLKUEN = 1;
  SYSPLLCTRL = argument(0);
  power_up(POWER_SYSPLL);
  MAINCLKSEL = MAIN_FROM_PLL;
  MAINCLKUEN = 1;
  report("early", SYSPLLSTAT);
  while (!SYSPLLSTAT) {}
}

SCENARIO(program_twice) {
  static uint32_t page[64];
  void (*iap)(const uint32_t *, uint32_t *) = (void *)0x1FFF1FF1;
  const uint32_t prepare[] = {50, 7, 7}, copy[] = {51, 0x7000, (uint32_t)page, sizeof page, 12000};
  uint32_t result[5];
  for (int i = 0; i < 2; i++) {
    page[0] = i ? 0xFFFF00FF : 0xFFFFFF00;
    iap(prepare, result);
    iap(copy, result);
    report("status", result[0]);
  }
  report("word", REG(0x7000));
}

SCENARIO(stack_from_rom) {
  __asm volatile("mov sp, %0" : : "r"(REG(0x1FFF0000)));
  report("pushed", 1);
  finish(0);
}

/* As NXP's examples do, to learn whether the part has a driver. */
SCENARIO(look_for_drivers) {
  uint32_t table = REG(0x1FFF1FF8);
  report("can", REG(table + 8) != 0xFFFFFFFF);
  report("power", REG(table + 12) != 0xFFFFFFFF);
}

static void handler_in_ram_table(void) { report("from_ram_table", active_exception()); }

/* As mbed does. The image leaves the first 512 bytes of RAM free. */
SCENARIO(vectors_in_ram) {
  extern const uint32_t vectors[48];
  for (int i = 0; i < 48; i++) REG(0x10000000 + 4 * i) = vectors[i];
  REG(0x10000000 + 4 * 14) = (uint32_t)handler_in_ram_table;
  SYSMEMREMAP = 1;
  SCB_ICSR = ICSR_PENDSVSET;
  spin(10);
}

/* As RT-Thread's port does, returns to the process stack with bit 0 of EXC_RETURN clear. */
__attribute__((naked)) void SVC_Handler(void) {
  __asm volatile(".syntax unified\n mov r0, lr\n subs r0, #1\n bx r0");
}

SCENARIO(even_exception_return) {
  static uint64_t stack[16];
  __asm volatile("msr psp, %0\n msr control, %1\n svc 0\n msr control, %2" : : "l"(stack + 16), "l"(2), "l"(0));
  report("exception", active_exception());
}
