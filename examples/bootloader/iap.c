/* Erases and writes flash through the boot ROM (UM10398 26.7). No interrupt may be enabled meanwhile. */
#include "board.h"

enum { PREPARE = 50, COPY_RAM_TO_FLASH = 51, ERASE = 52, SUCCESS = 0 };

static bool iap(uint32_t code, uint32_t first, uint32_t second, uint32_t third) {
  uint32_t command[5] = {code, first, second, third, CLOCK_KHZ};
  uint32_t result[5];
  ((void (*)(uint32_t *, uint32_t *))0x1FFF1FF1)(command, result);
  return result[0] == SUCCESS;
}

bool flash_erase(uint32_t address, uint32_t length) {
  uint32_t first = address / SECTOR_BYTES;
  uint32_t last = (address + length - 1) / SECTOR_BYTES;
  return iap(PREPARE, first, last, 0) && iap(ERASE, first, last, CLOCK_KHZ);
}

bool flash_write_page(uint32_t address, const uint32_t *page) {
  uint32_t sector = address / SECTOR_BYTES;
  return iap(PREPARE, sector, sector, 0) && iap(COPY_RAM_TO_FLASH, address, (uint32_t)page, PAGE_BYTES);
}
