#include "can.h"

static void report_buffer(interface *via) {
  report("arb", via->arb2 << 16 | via->arb1);
  report("mctrl", via->mctrl);
  report("low", via->data[1] << 16 | via->data[0]);
  report("high", via->data[3] << 16 | via->data[2]);
}

static void report_object(uint32_t object) {
  transfer(IF2, object, 0x7F);
  report_buffer(IF2);
}

static void report_status(void) {
  report("stat", CAN_STAT);
  report("ec", CAN_EC);
}

static void await_frames(uint32_t count) {
  while (count--) {
    while (!(CAN_STAT & RXOK)) {}
    CAN_STAT = 0;
  }
}

static void start_in_test_mode(uint32_t modes) {
  CAN_CNTL = INIT | TEST;
  CAN_TEST = modes;
  CAN_CNTL = TEST;
}

static volatile uint32_t interrupts;

void CAN_IRQHandler(void) {
  uint32_t id = CAN_INT;
  report("int", id);
  if (id == 0x8000) report_status();
  else transfer(IF2, id, 0x08);
  interrupts++;
}

SCENARIO(registers) {
  CAN_CLKDIV = 5;
  can_power_on();
  for (uint32_t offset = 0; offset <= 0x180; offset += 4) report("reset", CAN(offset));
  CAN_BT = 0x1111;
  CAN_BRPE = 1;
  CAN_TEST = LBACK;
  report("locked", CAN_BT), report("locked", CAN_BRPE), report("locked", CAN_TEST);
  CAN_CNTL = INIT | CCE | TEST;
  CAN_BT = ~0;
  CAN_BRPE = ~0;
  CAN_TEST = BASIC | SILENT | LBACK | RX;
  CAN_STAT = ~0;
  report("open", CAN_BT), report("open", CAN_BRPE), report("open", CAN_TEST), report("open", CAN_STAT);
}

SCENARIO(interfaces) {
  can_configure();
  for (uint32_t object = 1; object <= 32; object++) set_object(object, STD(object), 0, EOB | 8, object);
  report("valid", CAN_MSGV);
  for (uint32_t number = 0; number < 64; number++) {
    transfer(IF2, number, 0x02);
    report("found", IF2->data[0]);
  }
  report("unselected", IF2->arb2);

  fill(IF2, STD(0x555), 3, 0xAABBCCDD, 0);
  transfer(IF2, 17, 0x86);
  report_buffer(IF2);
  report("requested", CAN_TXREQ);

  set_object(20, STD(1), 0, NEWDAT | 0x2000, 0);
  report("flags", CAN_ND & CAN_IR), report("flags", CAN_INT);
  transfer(IF2, 20, 0x1C);
  report("flags", IF2->mctrl), report("flags", CAN_ND | CAN_IR);

  CAN_CLKDIV = 15;
  IF1->cmdreq = 1;
  report("busy", IF1->cmdreq);
  spin(6 * 16 / 4);
  report("busy", IF1->cmdreq);

  PRESETCTRL = 0;
  release_reset(RESET_CAN);
  report("after_reset", CAN_MSGV | CAN_TXREQ);
  transfer(IF2, 17, 0x02);
  report("after_reset", IF2->data[0]);
}

/* Arguments: CLKDIV, BT, BRPE. */
SCENARIO(timing) {
  if (argument(3)) run_from_crystal();
  can_configure();
  CAN_CLKDIV = argument(0);
  CAN_BT = argument(1);
  CAN_BRPE = argument(2);
  send(3, STD(0x001), 0, 0);
  send(1, STD(0x7FF), 1, 0x55);
  send(2, EXT(0x1234567), 8, 0);
  set_object(32, STD(0x321), 0, EOB | TXRQST | 2, 0);
  CAN_CNTL = 0;
  await_sent();
  report_status();
}

/* Arguments: arbitration, mask and control of object 5, and the number of frames to wait for. */
SCENARIO(filter) {
  can_configure();
  set_object(5, argument(0), argument(1), EOB | argument(2), 0x11223344);
  CAN_CNTL = 0;
  for (uint32_t frames = argument(3); frames; frames--) {
    await_frames(1);
    report("taken", CAN_ND != 0);
    if (CAN_ND) report_object(5);
    set_object(5, argument(0), argument(1), EOB | argument(2), 0x11223344);
  }
}

SCENARIO(fifo) {
  can_configure();
  for (uint32_t object = 15; object <= 17; object++) set_object(object, STD(0x100), 0, object == 17 ? EOB : 0, 0);
  set_object(18, STD(0x100), 0, EOB, 0);
  CAN_CNTL = 0;
  await_frames(5);
  report("new", CAN_ND);
  for (uint32_t object = 15; object <= 17; object++) report_object(object);
  await_frames(1);
  report("new", CAN_ND);
}

SCENARIO(answer_remote) {
  can_configure();
  set_object(1, DIR | STD(0x200), 0, EOB | RMTEN | 2, 0xBEEF);
  set_object(2, DIR | STD(0x201), 0, EOB | 2, 0xDEAD);
  CAN_CNTL = 0;
  await_frames(2);
  await_sent();
  report("new", CAN_ND);
}

SCENARIO(update_in_flight) {
  can_configure();
  send(1, STD(0x100), 1, 1);
  CAN_CNTL = 0;
  while (CAN_ND) {}
  send(1, STD(0x100), 1, 2);
  await_sent();
}

/* Argument: more bits for CNTL. */
SCENARIO(interrupts) {
  can_configure();
  set_object(32, STD(0x100), 0, EOB | RXIE, 0);
  set_object(7, STD(0x101), 0, EOB | RXIE, 0);
  set_object(3, STD(0x102), 0, EOB, 0);
  set_object(9, DIR | STD(0x400), 0, EOB | TXRQST | TXIE, 0);
  CAN_CNTL = argument(0);
  await_sent();
  CAN_STAT = 7;
  report("pending_while_disabled", irq_is_pending(CAN_IRQn));
  enable_irq(CAN_IRQn);
  CAN_CNTL |= IE;
  wait_bits(10);
  report("left", CAN_INT);
}

/* Argument: more bits for CNTL. */
SCENARIO(send_one) {
  can_configure();
  send(1, STD(0x200), 1, 0x42);
  enable_irq(CAN_IRQn);
  CAN_CNTL = argument(0);
  wait_bits(4000);
  report_status();
  report("requested", CAN_TXREQ);
  report("new", CAN_ND);
  report("init", CAN_CNTL & INIT);
}

SCENARIO(listen) {
  can_configure();
  set_object(1, STD(0x100), 0, EOB, 0);
  CAN_CNTL = 0;
  wait_bits(argument(0));
  report_status();
  report("new", CAN_ND);
}

SCENARIO(recover) {
  can_configure();
  send(1, STD(0x200), 1, 0x42);
  CAN_CNTL = 0;
  while (!(CAN_STAT & BOFF)) {}
  wait_bits(2000);
  report_status();
  start_systick(0x1000000);
  CAN_STAT = 7;
  uint32_t runs = 0, status, start = SYST_CVR;
  CAN_CNTL = 0;
  do {
    while (((status = CAN_STAT) & LEC) == 7) {}
    CAN_STAT = 7;
    runs += (status & LEC) == 5;
  } while (status & BOFF);
  report("bits", ((start - SYST_CVR) & 0xFFFFFF) / CYCLES_PER_BIT);
  report("runs", runs);
  await_sent();
  report_status();
}

/* Argument: TEST. */
SCENARIO(test_mode) {
  can_configure();
  set_object(2, STD(0x100), STD(0x700), EOB | UMASK, 0);
  send(1, STD(0x123), 1, 0x42);
  start_in_test_mode(argument(0));
  wait_bits(2000);
  report_status();
  report("requested", CAN_TXREQ);
  report("rx", (CAN_TEST & RX) != 0);
  report_object(2);
}

SCENARIO(basic_mode) {
  can_configure();
  start_in_test_mode(BASIC);
  fill(IF1, DIR | EXT(0x1000), 3, 0xCCBBAA, 0);
  IF1->cmdreq = BUSY;
  IF1->data[0] = 0;
  report("locked", IF1->data[0]);
  while (IF1->cmdreq & BUSY) {}
  IF2->mctrl = RXIE | EOB;
  for (int i = 0; i < 2; i++) {
    await_frames(1);
    report_buffer(IF2);
  }
  CAN_CNTL = INIT | TEST;
  IF1->cmdreq = BUSY;
  IF1->cmdreq = 0;
  CAN_CNTL = TEST;
  wait_bits(200);
}

/* Counts the falling edges of a frame on the receive pin. */
SCENARIO(watch_pin) {
  can_configure();
  CAN_CLKDIV = 9;
  CAN_CNTL = 0;
  uint32_t edges = 0;
  for (uint32_t before = 0; !(CAN_STAT & RXOK);) {
    uint32_t now = CAN_TEST & RX;
    edges += now && !before;
    before = now;
  }
  report("edges", edges);
}

/* Argument: 0 sets INIT in the middle of a frame, and 1 gates the clock. */
SCENARIO(leave_mid_frame) {
  can_configure();
  send(1, STD(0x100), 8, 0);
  CAN_CNTL = 0;
  wait_bits(50);
  if (argument(0)) disable_clock(CLOCK_CAN);
  else CAN_CNTL = INIT;
  wait_bits(500);
  report("requested", CAN_TXREQ);
  enable_clock(CLOCK_CAN);
  CAN_CNTL = 0;
  await_sent();
}

/* Sends every frame back with its identifier inverted, so that replies win against requests from 0x400 up. */
SCENARIO(echo) {
  can_configure();
  set_object(1, 0, 0, EOB | UMASK | RXIE, 0);
  CAN_CNTL = IE;
  mask_interrupts();
  enable_irq(CAN_IRQn);
  print("ready\n");
  for (uint32_t next = 0;; next = (next + 1) % 16) {
    while (!CAN_IR) wfi();
    transfer(IF2, 1, 0x3F);
    unpend_irq(CAN_IRQn);
    IF2->arb1 ^= 0xFFFF;
    IF2->arb2 ^= 0x3FFF;
    IF2->mctrl = (IF2->mctrl & 15) | EOB | TXRQST;
    transfer(IF2, 2 + next, 0xB3);
    set_object(1, 0, 0, EOB | UMASK | RXIE, 0);
  }
}
