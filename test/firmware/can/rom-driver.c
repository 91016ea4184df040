#include "rom-can.h"

/* This covers the RAM that the manual reserves for the driver, as the variables of much real firmware do. */
uint8_t reserved[0x100] = {[0 ... 0xFF] = 0x5A};

static const uint32_t timing[] = {0, BT_500K};
static volatile uint32_t errors;

void CAN_IRQHandler(void) {
  ROM_CAN->isr();
  nop();
}

static void listen(uint8_t object, uint32_t mode_id, uint32_t mask) {
  ROM_CAN->config_rxmsgobj(&(message){.object = object, .mode_id = mode_id, .mask = mask});
}

static void transmit(uint8_t object, uint32_t mode_id, uint8_t dlc) {
  ROM_CAN->can_transmit(&(message){.object = object, .mode_id = mode_id, .dlc = dlc, .data = {1, 2, 3, 4, 5, 6, 7, 8}});
}

/* Sends the frame back with the next identifier. */
void on_rx(uint8_t object) {
  message frame = {.object = object};
  ROM_CAN->can_receive(&frame);
  report("rx", object);
  report("level", active_exception());
  frame.mode_id++;
  frame.object = 0;
  ROM_CAN->can_transmit(&frame);
}

static void on_tx(uint8_t object) { report("tx", object); }

static void on_error(uint32_t bits) {
  if (bits != errors) report("error", bits);
  errors = bits;
}

/* The table is on the stack, and gone when the driver needs it. */
NOINLINE static void start(bool interrupts, bool with_callbacks) {
  ROM_CAN->init_can(timing, interrupts);
  if (with_callbacks) ROM_CAN->config_calb(&(callbacks){.rx = on_rx, .tx = on_tx, .error = on_error});
  enable_irq(CAN_IRQn);
}

NOINLINE static void serve(bool interrupts) {
  for (;;) {
    if (interrupts) wfi();
    else ROM_CAN->isr();
  }
}

/* Arguments: whether to use the interrupt, then mode_id and mask of object 31. */
SCENARIO(echo) {
  run_from_crystal();
  start(argument(0), true);
  listen(31, argument(1), argument(2));
  report("reserved", (uint32_t)reserved);
  report("table", (uint32_t)ROM_CAN);
  report("valid", CAN_MSGV);
  serve(argument(0));
}

SCENARIO(ask) {
  start(true, true);
  transmit(4, ID_REMOTE | 0x300, 2);
  serve(true);
}

SCENARIO(without_callbacks) {
  start(true, false);
  listen(1, 0x100, 0x7FF);
  transmit(2, ID_EXTENDED | 0x1ABCDEF0, 8);
  report("requested", CAN_TXREQ);
  while (!(CAN_ND & BIT(1))) {}
  message frame = {.object = 1};
  for (int i = 0; i < 2; i++) report("fresh", ROM_CAN->can_receive(&frame));
  report("id", frame.mode_id), report("dlc", frame.dlc), report("byte", frame.data[2]);
  await_sent();
  start(true, false);
  report("valid_after_init", CAN_MSGV);
}

SCENARIO(recover) {
  start(true, true);
  transmit(0, 0x100, 1);
  while (!(errors & 4)) {}
  while (CAN_STAT & BOFF) ROM_CAN->init_can(timing, true);
  await_sent();
  wait_bits(10);
}

/* The dictionary of UM10398 17.4.7, and two entries more. */
static uint8_t error_register, secret, text[20], text_length, text_offset;
static uint32_t device_id = 0x12345678;
static uint16_t parameter = 0x1234;

static const entry constants[] = {
    {0x1000, 0, 4, (void *)0x54534554}, {0x1018, 0, 1, (void *)3}, {0x1018, 1, 4, (void *)3}, {0x2000, 0, 1, (void *)'M'}};
static const entry variables[] = {
    {0x1001, 0, 0x11, &error_register}, {0x1018, 2, 0x14, &device_id}, {0x2001, 0, 0x32, &parameter},
    {0x2002, 0, 0x21, &secret},         {0x2003, 0, 0x00, 0},          {0x2200, 0, 0x60, 0}};

static uint32_t on_read(uint16_t index, uint8_t subindex) {
  if (index == 0x2001 && subindex == 0) parameter++;
  return index == 0x1001 ? 0x08000022 : 0;
}

/* Refuses 0, and limits the value to 0x7FFF. */
static uint32_t on_write(uint16_t index, uint8_t subindex, uint8_t *data) {
  if (index != 0x2001) return 0;
  if (*(uint16_t *)data == 0) return 0x06090030;
  data[1] &= 0x7F;
  return 0;
}

uint32_t on_segment_read(uint16_t index, uint8_t subindex, uint8_t phase, uint8_t *length, uint8_t *data, uint8_t *last) {
  report("read_phase", phase);
  if (phase == OPEN) text_offset = 0;
  if (phase != SEGMENT) return 0;
  while (*length < 7 && text_offset < text_length) data[(*length)++] = text[text_offset++];
  if (text_offset == text_length) *last = 1;
  return 0;
}

uint32_t on_segment_write(uint16_t index, uint8_t subindex, uint8_t phase, uint8_t length, uint8_t *data, uint8_t *fast) {
  report("write_phase", phase);
  if (index != 0x2200 || subindex != 0) return 0x06020000;
  if (phase == OPEN) text_length = 0;
  if (text_length + length > sizeof text) return 0x08000020;
  if (length && data[0] == 0xFA) *fast = 1;
  while (length--) text[text_length++] = *data++;
  return 0;
}

/* Answers the block upload command with the request reversed, and keeps quiet about object 0x3000. */
static uint8_t on_fall_back(uint8_t length, uint8_t *request, uint8_t *reply_length, uint8_t *reply) {
  if (request[2] == 0x30) return 2;
  if (request[0] != 0xA0) return 0;
  for (*reply_length = 0; length; length--) reply[(*reply_length)++] = request[length - 1];
  return 1;
}

void SysTick_Handler(void) {}

/* Arguments: whether SDOs are served in the interrupt, and whether to register callbacks. */
SCENARIO(canopen) {
  static const callbacks all = {on_rx, on_tx, on_error, on_read, on_write, on_segment_read, on_segment_write, on_fall_back};
  start(true, false);
  if (argument(1)) ROM_CAN->config_calb(&all);
  ROM_CAN->config_canopen(&(canopen_setup){20, 5, 6, argument(0), 4, constants, 6, variables});
  /* Interrupts that come between the ROM's steps must not disturb its buffers. */
  set_irq_priority(CAN_IRQn, 1);
  start_systick(101);
  for (;;) {
    if (argument(0)) wfi();
    else ROM_CAN->canopen_handler();
  }
}

SCENARIO(bad_pointer) {
  start(true, false);
  ROM_CAN->can_transmit((message *)0x30000000);
}
