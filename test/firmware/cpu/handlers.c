#include "handlers.h"

void (*volatile hook)(uint32_t, struct frame *);
volatile uint32_t exc_return, entries;
static char text[200] = "log:", *end = text + 4;

void mark(char letter) {
  if (end > text + sizeof text - 8) return;
  *end++ = ' ';
  *end++ = letter;
}

static void mark_exception(char direction, uint32_t number) {
  if (end > text + sizeof text - 8) return;
  mark(direction);
  if (number >= 10) *end++ = '0' + number / 10;
  *end++ = '0' + number % 10;
}

__attribute__((used)) static void handle(struct frame *frame, uint32_t lr) {
  exc_return = lr;
  entries++;
  mark_exception('>', active_exception());
  if (hook) hook(active_exception(), frame);
  mark_exception('<', active_exception());
}

__attribute__((naked)) void any_handler(void) {
  ASM("mov r1, lr\n lsls r0, r1, #29\n mov r0, sp\n bpl 1f\n mrs r0, psp\n 1: push {r0, lr}\n bl handle\n pop {r0, pc}");
}

#define HANDLED(name) void name(void) __attribute__((alias("any_handler")))
HANDLED(NMI_Handler);
HANDLED(HardFault_Handler);
HANDLED(SVC_Handler);
HANDLED(PendSV_Handler);
HANDLED(SysTick_Handler);
HANDLED(WAKEUP_IRQHandler);
HANDLED(TIMER32_0_IRQHandler);

int main(void) {
  run_scenario();
  print(text);
  print("\n");
  return 0;
}
