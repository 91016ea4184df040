/* Boards that talk to each other. Each notes the cycle at which it saw something. */
#include "can/can.h"
#include "chip/uart.h"

#define SIGNAL BIT(7)
#define GPIO0_DIR REG(0x50008000)
#define GPIO0_SIGNAL REG(0x50000000 + 4 * SIGNAL)
#define RECEIVER 32

volatile uint32_t count, digest, status, values[32], cycles[32];

static void start_counting(void) {
  SYST_RVR = 0xFFFFFF;
  SYST_CVR = 0;
  SYST_CSR = SYST_ENABLE | SYST_CLKSOURCE;
}

NOINLINE void note(uint32_t value) {
  uint32_t cycle = 0xFFFFFF - SYST_CVR;
  if (count < 32) values[count] = value, cycles[count] = cycle;
  digest = (digest * 31 + value) * 31 + cycle;
  count++;
}

static void join_bus(void) {
  start_counting();
  can_configure();
  CAN_CNTL = 0;
}

static void listen(void) { set_object(RECEIVER, 0, 0, EOB | UMASK | RXIE, 0); }

static uint32_t take_frame(void) {
  transfer(IF2, RECEIVER, 0x7F);
  return (IF2->arb2 >> 2 & 0x7FF) << 8 | (IF2->data[0] & 0xFF);
}

/* Divisor. */
SCENARIO(talk) {
  start_uart(LCR_8N1, argument(0));
  spin(1000);
  put_text("Hello, neighbour");
  for (;;) wfi();
}

/* Divisor. Notes each byte with its error flags. */
SCENARIO(hear) {
  no_wait_states();
  start_counting();
  start_uart(LCR_8N1, argument(0));
  for (;;) {
    uint32_t line = LSR;
    if (line & LSR_RDR) note(RBR | (line & 0x1C) << 8);
  }
}

/* Divisor. Fills the FIFO at once. */
SCENARIO(burst) {
  start_uart(LCR_8N1, argument(0));
  spin(1000);
  for (const char *text = "Hello, neighbour"; *text;) THR = *text++;
  for (;;) wfi();
}

/* Divisor. Writes LCR between bytes, as nine-bit protocols do. */
SCENARIO(talk_and_set_up) {
  start_uart(LCR_8N1, argument(0));
  spin(1000);
  for (const char *text = "Hello, neighbour"; *text;) {
    THR = *text++;
    wait_for(LSR_TEMT);
    LCR = LCR_8N1;
  }
  for (;;) wfi();
}

/* Divisor. A break, and a burst a few microseconds after it. */
SCENARIO(break_and_burst) {
  start_uart(LCR_8N1, argument(0));
  spin(1000);
  LCR = LCR_8N1 | LCR_BREAK;
  spin(1000);
  LCR = LCR_8N1;
  spin(8);
  for (const char *text = "Hello, neighbour"; *text;) THR = *text++;
  for (;;) wfi();
}

/* Divisor. The interrupt only wakes it. */
SCENARIO(hear_asleep) {
  start_counting();
  start_uart(LCR_8N1, argument(0));
  IER = IER_DATA;
  __asm volatile("cpsid i");
  enable_irq(UART_IRQn);
  for (;;) {
    wfi();
    note(RBR);
    REG(0xE000E280) = BIT(UART_IRQn);
  }
}

/* Identifier, delay. Sends one frame, and notes the others. */
SCENARIO(contend) {
  no_wait_states();
  join_bus();
  listen();
  spin(1000 + argument(1));
  if (argument(0)) send(1, STD(argument(0)), 1, 0x55);
  for (;;) {
    status = CAN_EC << 16 | CAN_TXREQ;
    if (CAN_ND & BIT(RECEIVER - 1)) note(take_frame());
  }
}

void CAN_IRQHandler(void) {
  uint32_t frame = take_frame();
  note(frame);
  if (!CAN_TXREQ) send(1, STD((frame * 7 + argument(0)) % 64 * 4 + argument(0)), 1 + frame % 8, frame + count);
  GPIO0_SIGNAL = ~GPIO0_SIGNAL;
}

void UART_IRQHandler(void) {
  uint32_t byte = RBR;
  note(byte);
  spin(1 + byte);
  THR = byte * 5 + 1;
}

/* Identifier, whether it idles awake. Answers on every link, with timing that depends on what it heard. */
SCENARIO(chatter) {
  GPIO0_DIR = SIGNAL;
  join_bus();
  listen();
  CAN_CNTL = IE;
  enable_irq(CAN_IRQn);
  start_uart(LCR_8N1, 4);
  IER = IER_DATA;
  enable_irq(UART_IRQn);
  spin(1000);
  THR = argument(0);
  send(1, STD(argument(0)), 2, argument(0));
  for (uint32_t seen = 0;;) {
    if (!argument(1)) wfi();
    uint32_t level = REG(0x50020000 + 4);
    if (level != seen) note(seen = level);
  }
}

enum { RESTLESS_UART = 1, RESTLESS_CAN = 2, UPSETS = 4, NAPS = 8 };

static void upset_uart(uint32_t dice) {
  switch (dice % 8) {
    case 0: LCR = LCR_8N1 | LCR_BREAK, spin(1 + dice % 500), LCR = LCR_8N1; break;
    case 1: set_up_uart(LCR_8N1, 1 + dice / 8 % 12); break;
    case 2: ACR = 1, spin(1 + dice % 900), ACR = 0; break;
    case 3: route_pin(PIO1_6, 0), spin(1 + dice % 200), route_pin(PIO1_6, 1); break;
    case 4: route_pin(PIO1_7, 0), spin(1 + dice % 200), route_pin(PIO1_7, 1); break;
    default: set_up_uart(LCR_8N1, argument(2));
  }
}

static void upset_can(uint32_t dice) {
  if (dice % 4 > 1) CAN_CNTL = INIT, spin(1 + dice % 50);
  else CAN_CNTL = TEST, CAN_TEST = dice % 4 ? TX_DOMINANT : LBACK, spin(1 + dice % 700), CAN_TEST = 0;
  CAN_CNTL = 0;
}

void SysTick_Handler(void) {}

/* Seed, what to do, divisor. At odd times it sends bursts, and reads the lines' levels. It may change its set-up in mid-frame. */
SCENARIO(restless) {
  uint32_t dice = argument(0), does = argument(1);
  join_bus();
  listen();
  start_uart(LCR_8N1, argument(2));
  if (does & NAPS) SYST_RVR = 2000 + dice, SYST_CVR = 0, SYST_CSR |= SYST_TICKINT;
  for (;;) {
    dice ^= dice << 13, dice ^= dice >> 17, dice ^= dice << 5;
    uint32_t line = LSR, choice = dice >> 24;
    if (line & LSR_RDR) note(RBR | (line & 0x1E) << 8);
    if (CAN_ND & BIT(RECEIVER - 1)) note(take_frame());
    digest += CAN_STAT + CAN_EC;
    if (does & RESTLESS_UART) {
      if (choice < 12 && line & LSR_THRE)
        for (uint32_t left = 1 + dice % 5; left; left--) THR = dice >> left;
      if (choice == 20) note(REG(0x50010000 + 4 * BIT(6)));
      if (choice == 21 && does & UPSETS) upset_uart(dice);
    }
    if (does & RESTLESS_CAN) {
      if (choice > 245 && !CAN_TXREQ) send(1, STD(dice % 256 * 8 + argument(0) % 8), dice % 3, dice);
      if (choice == 22) note(CAN_TEST);
      if (choice == 23 && does & UPSETS) upset_can(dice);
    }
    if (choice % 32 == 30 && does & NAPS) wfi();
  }
}

/* As above, and the divider of the core's clock. The UART keeps its speed. */
SCENARIO(restless_and_slow) {
  SYSAHBCLKDIV = argument(3);
  scenario_restless();
}

/* Divisor, and a delay. A driver's self-test, in which RXD is ignored. */
SCENARIO(loop_back) {
  start_uart(LCR_8N1, argument(0));
  MCR = MCR_LOOPBACK;
  spin(argument(1));
  for (uint32_t byte = 0xA0; byte < 0xA8; byte++) put(byte), note(get());
  for (;;) {}
}
