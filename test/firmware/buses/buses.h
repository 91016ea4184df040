/* UM10398 chapters 7, 12, 14 and 15. */
#ifndef BUSES_H
#define BUSES_H

#include "check.h"

#define IOCON(offset) REG(0x40044000 + (offset))
#define IOCON_PULLED_UP 0xD0
enum { P0_2 = 0x1C, P0_4 = 0x30, P0_5 = 0x34, P0_6 = 0x4C, P0_8 = 0x60, P0_9 = 0x64, SCK_LOC = 0xB0 };
enum { P2_0 = 0x08, P2_1 = 0x28, P2_2 = 0x5C, P2_3 = 0x8C };

#define GPIO_PIN(port, bit) REG(0x50000000 + 0x10000 * (port) + (4 << (bit)))
#define GPIO_DIR(port) REG(0x50008000 + 0x10000 * (port))

typedef volatile struct {
  uint32_t CR0, CR1, DR, SR, CPSR, IMSC, RIS, MIS, ICR;
} Ssp;
#define SSP0 ((Ssp *)0x40040000)
#define SSP1 ((Ssp *)0x40058000)
enum { LBM = 1, SSE = 2, MS = 4, SOD = 8 };
enum { TFE = 1, TNF = 2, RNE = 4, RFF = 8, BSY = 16 };
enum { OVERRUN = 1, TIME_OUT = 2, RX_HALF = 4, TX_HALF = 8 };

typedef volatile struct {
  uint32_t CONSET, STAT, DAT, ADR0, SCLH, SCLL, CONCLR, MMCTRL, ADR[3], DATA_BUFFER, MASK[4];
} I2c;
#define I2C ((I2c *)0x40000000)
enum { AA = 0x04, SI = 0x08, STO = 0x10, STA = 0x20, I2EN = 0x40 };

#endif
