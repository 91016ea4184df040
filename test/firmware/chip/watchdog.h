/* UM10398 22.7 */
#ifndef WATCHDOG_H
#define WATCHDOG_H

#include "lpc.h"

#define WDMOD REG(0x40004000)
#define WDTC REG(0x40004004)
#define WDFEED REG(0x40004008)
#define WDTV REG(0x4000400C)
#define WDWARNINT REG(0x40004014)
#define WDWINDOW REG(0x40004018)
enum { WDEN = 1, WDRESET = 2, WDTOF = 4, WDINT = 8, WDPROTECT = 16 };

INLINE void feed(void) {
  WDFEED = 0xAA;
  WDFEED = 0x55;
}

INLINE void start_watchdog(uint32_t mode, uint32_t count) {
  enable_clock(CLOCK_WDT);
  WDTCLKDIV = 1;
  WDTC = count;
  WDMOD = mode;
  feed();
}

#endif
