/* What the bootloader and the application share. Registers are named as in the user manual, UM10398. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define SYSMEMREMAP REGISTER(0x40048000)
#define SYST_CSR REGISTER(0xE000E010)
#define SYST_RVR REGISTER(0xE000E014)
#define SYST_CVR REGISTER(0xE000E018)

enum { SYSTICK_ENABLE = 1 << 0, SYSTICK_INTERRUPT = 1 << 1, SYSTICK_SYSTEM_CLOCK = 1 << 2, SYSTICK_DONE = 1 << 16 };
enum { CLOCK_KHZ = 12000, PAGE_BYTES = 256, SECTOR_BYTES = 4096, VECTOR_COUNT = 16, NO_BYTE = -1 };

extern void (*const vectors[VECTOR_COUNT])(void);

void uart_init(void);
/* Returns once the text has left the wire. */
void uart_print(const char *text);
/* NO_BYTE if the line stays silent for that long. Uses SysTick. */
int uart_read(uint32_t milliseconds);

bool flash_erase(uint32_t address, uint32_t length);
/* The page must be in RAM. */
bool flash_write_page(uint32_t address, const uint32_t *page);

#endif
