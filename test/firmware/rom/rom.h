/* The boot ROM's entry points (UM10398 5.4, 26.7). */
#ifndef ROM_H
#define ROM_H

#include "check.h"

enum { PREPARE = 50, COPY, ERASE, BLANK_CHECK, PART_ID, VERSION, COMPARE, REINVOKE_ISP, READ_UID, ERASE_PAGES };

typedef void (*rom_function)(const uint32_t *command, uint32_t *result);
#define IAP ((rom_function)0x1FFF1FF1)
#define ROM_DRIVERS (*(const void *const *const *)0x1FFF1FF8)

#endif
