/* Every exception comes to one handler, which logs its entry and exit and calls the scenario's hook. */
#ifndef HANDLERS_H
#define HANDLERS_H

#include "check.h"

enum exception { NMI = 2, HARDFAULT = 3, SVCALL = 11, PENDSV = 14, SYSTICK = 15, IRQ0 = 16 };

struct frame {
  uint32_t r0, r1, r2, r3, r12, lr, pc, xpsr;
};

extern void (*volatile hook)(uint32_t exception, struct frame *frame);
/* Of the latest entry. */
extern volatile uint32_t exc_return;
extern volatile uint32_t entries;

/* Puts a mark into the log, which is printed at the end as `log: >16 a <16`. */
void mark(char letter);

#define ASM(text, ...) __asm volatile(".syntax unified\n" text __VA_ARGS__)

#endif
