/* Keeps data in sector 7. */
#include "rom/rom.h"

enum { SECTOR = 7, START = SECTOR * 4096, PAGE_BYTES = 256 };

static uint32_t page[PAGE_BYTES / 4];

static void store(uint32_t value) {
  const uint32_t commands[][5] = {
      {PREPARE, SECTOR, SECTOR},
      {ERASE, SECTOR, SECTOR, 12000},
      {PREPARE, SECTOR, SECTOR},
      {COPY, START, (uint32_t)page, PAGE_BYTES, 12000},
  };
  uint32_t status;
  page[0] = value;
  for (int i = 0; i < 4; i++) IAP(commands[i], &status);
}

SCENARIO(count_boot) {
  store(REG(START) == 0xFFFFFFFF ? 1 : REG(START) + 1);
  report("boots", REG(START));
}

SCENARIO(churn) {
  for (uint32_t turn = 0;; turn++) {
    store(turn);
    spin(1000000);
  }
}

SCENARIO(greet) { print("greetings\n"); }
