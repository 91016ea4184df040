/* The few registers that the demo uses. Names and addresses are those of the user manual, UM10398. */
#ifndef LPC111X_H
#define LPC111X_H

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

/* System configuration, chapter 3 */
#define SYSPLLCTRL REGISTER(0x40048008)
#define SYSPLLSTAT REGISTER(0x4004800C)
#define SYSPLLCLKSEL REGISTER(0x40048040)
#define SYSPLLCLKUEN REGISTER(0x40048044)
#define MAINCLKSEL REGISTER(0x40048070)
#define MAINCLKUEN REGISTER(0x40048074)
#define SYSAHBCLKCTRL REGISTER(0x40048080)
#define UARTCLKDIV REGISTER(0x40048098)
#define PDRUNCFG REGISTER(0x40048238)

#define PLL_FROM_IRC 0
#define PLL_MULTIPLY_BY(m) ((m) - 1)
#define PLL_POST_DIVIDE_BY_2 (1 << 5)
#define PLL_LOCKED (1 << 0)
#define PLL_POWERED_DOWN (1 << 7)
#define MAIN_CLOCK_FROM_PLL 3
#define CLOCK_GPIO (1 << 6)
#define CLOCK_UART (1 << 12)
#define CLOCK_IOCON (1 << 16)

/* Pin functions, chapter 7 */
#define IOCON_PIO1_6 REGISTER(0x400440A4)
#define IOCON_PIO1_7 REGISTER(0x400440A8)

#define FUNCTION_UART 1

/* GPIO, chapter 12 */
#define GPIO0DATA REGISTER(0x50003FFC)
#define GPIO0DIR REGISTER(0x50008000)

/* UART, chapter 13 */
#define U0THR REGISTER(0x40008000)
#define U0DLL REGISTER(0x40008000)
#define U0DLM REGISTER(0x40008004)
#define U0FCR REGISTER(0x40008008)
#define U0LCR REGISTER(0x4000800C)
#define U0LSR REGISTER(0x40008014)

#define FCR_ENABLE_FIFOS (1 << 0)
#define LCR_8N1 3
#define LCR_DIVISOR_ACCESS (1 << 7)
#define LSR_ROOM_TO_SEND (1 << 5)

/* SysTick, chapter 24 */
#define SYST_CSR REGISTER(0xE000E010)
#define SYST_RVR REGISTER(0xE000E014)
#define SYST_CVR REGISTER(0xE000E018)

#define SYSTICK_ENABLE (1 << 0)
#define SYSTICK_INTERRUPT (1 << 1)
#define SYSTICK_FROM_SYSTEM_CLOCK (1 << 2)

#endif
