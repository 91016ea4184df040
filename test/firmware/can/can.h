/* C_CAN's registers (UM10398 16.6), and a small driver on top of them. */
#ifndef CAN_H
#define CAN_H

#include "../chip/clocks.h"
#include "check.h"

#define CAN(offset) REG(0x40050000 + (offset))
#define CAN_CNTL CAN(0x000)
#define CAN_STAT CAN(0x004)
#define CAN_EC CAN(0x008)
#define CAN_BT CAN(0x00C)
#define CAN_INT CAN(0x010)
#define CAN_TEST CAN(0x014)
#define CAN_BRPE CAN(0x018)
#define CAN_CLKDIV CAN(0x180)
/* Bit 0 is object 1. */
#define OBJECT_FLAGS(offset) (CAN(offset) | CAN((offset) + 4) << 16)
#define CAN_TXREQ OBJECT_FLAGS(0x100)
#define CAN_ND OBJECT_FLAGS(0x120)
#define CAN_IR OBJECT_FLAGS(0x140)
#define CAN_MSGV OBJECT_FLAGS(0x160)

typedef volatile struct {
  uint32_t cmdreq, cmdmsk, msk1, msk2, arb1, arb2, mctrl, data[4];
} interface;
#define IF1 ((interface *)0x40050020)
#define IF2 ((interface *)0x40050080)

enum { INIT = 0x01, IE = 0x02, SIE = 0x04, EIE = 0x08, DAR = 0x20, CCE = 0x40, TEST = 0x80 };
enum { LEC = 0x07, TXOK = 0x08, RXOK = 0x10, EPASS = 0x20, EWARN = 0x40, BOFF = 0x80 };
enum { BASIC = 0x04, SILENT = 0x08, LBACK = 0x10, TX_DOMINANT = 0x40, TX_RECESSIVE = 0x60, RX = 0x80 };
enum { BUSY = 0x8000 };
enum { EOB = 0x80, TXRQST = 0x100, RMTEN = 0x200, RXIE = 0x400, TXIE = 0x800, UMASK = 0x1000, NEWDAT = 0x8000 };

/* ARB2 and ARB1, or MSK2 and MSK1, as one word. */
#define MSGVAL BIT(31)
#define XTD BIT(30)
#define DIR BIT(29)
#define MXTD BIT(31)
#define MDIR BIT(30)
#define STD(id) ((uint32_t)(id) << 18)
#define EXT(id) (XTD | (id))

/* 12 quanta of 2 clocks: 500 kbit/s at 12 MHz. */
#define BT_500K 0x1801
#define CYCLES_PER_BIT 24

static inline void can_power_on(void) {
  enable_clock(CLOCK_CAN);
  release_reset(RESET_CAN);
}

/* Leaves the controller in INIT. */
static inline void can_configure(void) {
  can_power_on();
  CAN_CNTL = INIT | CCE;
  CAN_CLKDIV = 0;
  CAN_BT = BT_500K;
}

static inline void transfer(interface *via, uint32_t object, uint32_t command) {
  via->cmdmsk = command;
  via->cmdreq = object;
  while (via->cmdreq & BUSY) {}
}

static inline void fill(interface *via, uint32_t arbitration, uint32_t control, uint32_t low, uint32_t high) {
  via->arb1 = arbitration & 0xFFFF;
  via->arb2 = (MSGVAL | arbitration) >> 16;
  via->mctrl = control;
  via->data[0] = low & 0xFFFF;
  via->data[1] = low >> 16;
  via->data[2] = high & 0xFFFF;
  via->data[3] = high >> 16;
}

static inline void set_object(uint32_t object, uint32_t arbitration, uint32_t mask, uint32_t control, uint32_t data) {
  IF1->msk1 = mask & 0xFFFF;
  IF1->msk2 = mask >> 16;
  fill(IF1, arbitration, control, data, ~data);
  transfer(IF1, object, 0xF3);
}

/* Bytes 4 to 7 are the complement of bytes 0 to 3. */
static inline void send(uint32_t object, uint32_t id, uint32_t length, uint32_t data) {
  set_object(object, DIR | id, 0, EOB | TXRQST | NEWDAT | length, data);
}

static inline void await_sent(void) {
  while (CAN_TXREQ) {}
}

static inline void wait_bits(uint32_t bits) { spin(bits * CYCLES_PER_BIT / 4); }

#endif
