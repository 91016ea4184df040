#include "node.h"

#include <stdbool.h>
#include <string.h>

#define NVIC_ISER (*(volatile uint32_t *)0xE000E100)
#define SYSCON(offset) (*(volatile uint32_t *)(0x40048000 + (offset)))

enum { SYSPLLCLKSEL = 0x40, MAINCLKSEL = 0x70, PDRUNCFG = 0x238, SYSOSC_PD = 1 << 5 };
enum { CAN_IRQ = 13, RECEIVE_OBJECT = 1, TRANSMIT_OBJECT = 2 };
enum { SYS_WRITE0 = 0x04, SYS_EXIT = 0x18, APPLICATION_EXIT = 0x20026, RUN_TIME_ERROR = 0x20023 };

/* UM10398 17.4.1. */
typedef struct {
  void (*init_can)(const uint32_t *timing, uint8_t interrupts);
  void (*isr)(void);
  void (*config_rxmsgobj)(frame *);
  uint8_t (*can_receive)(frame *);
  void (*can_transmit)(frame *);
  void (*canopen[2])(void);
  void (*config_calb)(void (*const callbacks[8])(uint8_t));
} can_driver;

#define ROM_CAN ((*(const can_driver *const *const *)0x1FFF1FF8)[2])

static volatile bool received;

static void on_received(uint8_t object) { received = object == RECEIVE_OBJECT; }

static void CAN_IRQHandler(void) { ROM_CAN->isr(); }

/* The register after a selector makes it take effect. */
static void select_source(uint32_t selector, uint32_t source) {
  SYSCON(selector) = source;
  SYSCON(selector + 4) = 0;
  SYSCON(selector + 4) = 1;
}

/* The IRC is too inexact for more than 100 kbit/s. */
static void run_from_crystal(void) {
  SYSCON(PDRUNCFG) &= ~SYSOSC_PD;
  for (volatile int settling = 0; settling < 1000; settling++) {}
  select_source(SYSPLLCLKSEL, 1); /* The crystal. */
  select_source(MAINCLKSEL, 1);   /* The PLL's input. */
}

/* 500 kbit/s from 12 MHz. */
void can_start(void) {
  static const uint32_t timing[] = {0, 0x1801};
  static void (*const callbacks[8])(uint8_t) = {on_received};
  run_from_crystal();
  ROM_CAN->init_can(timing, true);
  ROM_CAN->config_calb(callbacks);
  ROM_CAN->config_rxmsgobj(&(frame){.object = RECEIVE_OBJECT, .mask = 0});
  NVIC_ISER = 1 << CAN_IRQ;
}

void can_send(frame message) {
  message.object = TRANSMIT_OBJECT;
  ROM_CAN->can_transmit(&message);
}

frame can_receive(void) {
  frame message = {.object = RECEIVE_OBJECT};
  /* Masked, so that the interrupt cannot come between the test and the sleep. It still ends the sleep. */
  __asm volatile("cpsid i");
  while (!received) __asm volatile("wfi; cpsie i; isb; cpsid i");
  received = false;
  ROM_CAN->can_receive(&message);
  __asm volatile("cpsie i");
  return message;
}

static void semihost(uint32_t operation, uintptr_t argument) {
  register uint32_t r0 __asm("r0") = operation;
  register uintptr_t r1 __asm("r1") = argument;
  __asm volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

void print(const char *text) { semihost(SYS_WRITE0, (uintptr_t)text); }

void print_number(uint32_t number) {
  if (number >= 10) print_number(number / 10);
  print((char[]){'0' + number % 10, '\0'});
}

extern char bss_start[], bss_end[], stack_top[];
int main(void);

void Reset_Handler(void) {
  memset(bss_start, 0, bss_end - bss_start);
  semihost(SYS_EXIT, main() == 0 ? APPLICATION_EXIT : RUN_TIME_ERROR);
}

/* Whatever loads the image fills in vector 7, the checksum that the boot ROM asks for. */
__attribute__((section(".vectors"))) void (*const vectors[])(void) = {
    (void (*)(void))stack_top, Reset_Handler, [16 + CAN_IRQ] = CAN_IRQHandler};
