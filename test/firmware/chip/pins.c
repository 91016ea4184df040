#include "check.h"
#include "clocks.h"
#include "io.h"
#include "timer.h"

SCENARIO(masks) {
  GPIO_DIR(2) = 0xFFF;
  GPIO_DATA(2) = 0x0C3;
  GPIO(2, 0x098) = 0xFE4;
  report("written", GPIO_DATA(2));
  GPIO_DATA(2) = 0xFE4;
  report("read", GPIO(2, 0x0C4));
  REG16(0x50023FFC) = 0x5A5;
  report("halfword", REG16(0x50023FFC));
}

SCENARIO(become_output) {
  GPIO_DATA(2) = 0x2;
  GPIO_DIR(2) = 0x3;
  wait_ms(2);
  report("DATA", GPIO_MASKED(2, 0x3));
}

SCENARIO(present_pins) {
  for (uint32_t port = 0; port < 4; port++) {
    GPIO_DIR(port) = 0xFFFFFFFF;
    report("DIR", GPIO_DIR(port));
  }
}

/* Reads a pin of port 0 in the middle of each of four milliseconds. */
static void sample(uint32_t mask) {
  spin(1500);
  for (int i = 0; i < 4; i++) {
    report("level", GPIO_MASKED(0, mask) != 0);
    wait_ms(1);
  }
}

SCENARIO(input) {
  set_up_pin(argument(0), argument(2));
  sample(BIT(argument(1)));
}

SCENARIO(output) {
  set_up_pin(argument(0), argument(2));
  GPIO_DIR(0) = BIT(argument(1));
  GPIO_DATA(0) = -argument(3);
}

SCENARIO(peripheral_output) {
  timer *t = clocked_timer(TIMER16_0);
  route_pin(PIO0_8, argument(0));
  GPIO_DIR(0) = argument(1) << 8;
  GPIO_DATA(0) = 0xFFF;
  for (uint32_t level = 0; level < 2; level++) {
    t->EMR = level;
    report("level", GPIO_MASKED(0, BIT(8)) != 0);
  }
}

SCENARIO(location) {
  timer *t = clocked_timer(TIMER32_0);
  route_pin(PIO1_5, argument(1));
  route_pin(PIO2_9, 1);
  CT32B0_CAP0_LOC = argument(0);
  t->CTCR = 2;
  t->TCR = TCR_ENABLE;
  wait_ms(2);
  report("edges", t->TC);
}

SCENARIO(gated) {
  route_pin(PIO0_8, 2);
  clocked_timer(TIMER16_0);
  GPIO_DIR(2) = 1;
  GPIO_DATA(2) = 0;
  disable_clock(CLOCK_IOCON);
  disable_clock(CLOCK_GPIO);
  IOCON(PIO0_8) = 0xD0;
  GPIO_DATA(2) = 1;
}

/* Interrupts, from bit 3 of a port */

static uint32_t port;

static void take_interrupt(void) {
  report("exception", active_exception());
  report("level", GPIO_MASKED(port, BIT(3)) != 0);
  report("MIS", GPIO_MIS(port));
  GPIO_IC(port) = BIT(3);
  report("cleared", GPIO_MIS(port));
  if (GPIO_IS(port)) GPIO_IE(port) = 0;
}

#define PORT_HANDLER(n) void PIOINT##n##_IRQHandler(void) __attribute__((alias("take_interrupt")))
PORT_HANDLER(0);
PORT_HANDLER(1);
PORT_HANDLER(2);
PORT_HANDLER(3);

SCENARIO(interrupt) {
  port = argument(0);
  GPIO_IS(port) = argument(1) << 3;
  GPIO_IBE(port) = argument(2) << 3;
  GPIO_IEV(port) = argument(3) << 3;
  GPIO_IC(port) = 0xFFF;
  GPIO_IE(port) = BIT(3);
  NVIC_ISER = 0xF0000000;
  wait_ms(3);
}

SCENARIO(latched) {
  wait_ms(2);
  report("RIS", GPIO_RIS(2));
  report("MIS", GPIO_MIS(2));
  report("pending", irq_is_pending(PIOINT2_IRQn));
  GPIO_IE(2) = BIT(3);
  report("pending", irq_is_pending(PIOINT2_IRQn));
}

SCENARIO(own_output) {
  GPIO_DIR(0) = GPIO_IE(0) = BIT(3);
  enable_irq(PIOINT0_IRQn);
  GPIO_DATA(0) = 0;
  spin(10);
}
