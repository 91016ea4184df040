/* UM10398 28.4.4. `culprit` labels are where the stacked PC should be. */
#include "handlers.h"

#define CULPRIT(name) ".global " #name "\n" #name ": "

static uint32_t resume_at;

/* Reports the frame, and carries on at `resume_at`. */
static void recover(uint32_t exception, struct frame *frame) {
  report("stacked_pc", frame->pc);
  report("stacked_r0", frame->r0);
  report("stacked_r1", frame->r1);
  report("stacked_thumb", frame->xpsr >> 24 & 1);
  frame->pc = resume_at;
  frame->xpsr |= BIT(24);
}

/* Runs the instructions with R0 = 7 and R1 = the first argument. */
#define TRY(name, before, instruction)                                                                    \
  SCENARIO(name) {                                                                                        \
    hook = recover;                                                                                       \
    ASM("adr r0, 9f\n str r0, [%0]\n mov r1, %1\n movs r0, #7\n" before "\n" CULPRIT(at_##name) instruction \
        "\n nop\n .align 2\n 9: cpsie i",                                                                 \
        : : "l"(&resume_at), "l"(argument(0)) : "r0", "r1", "r2", "lr", "cc", "memory");                  \
  }

TRY(ldr, "", "ldr r0, [r1]")
TRY(ldrh, "", "ldrh r0, [r1]")
TRY(ldrb, "", "ldrb r0, [r1]")
TRY(str, "", "str r0, [r1]")
TRY(strh, "", "strh r0, [r1]")
TRY(stm, "", "stm r1!, {r0, r2}")
TRY(ldm, "", "ldm r1!, {r0, r2}")
TRY(udf, "", "udf #0")
TRY(erased_flash, "", ".hword 0xFFFF, 0xFFFF")
TRY(bx, "", "bx r1")
TRY(masked_svc, "cpsid i", "svc 0")

static void fault_again(uint32_t exception, struct frame *frame) {
  if (argument(1)) ASM("svc 0");
  else ASM("udf #0");
}

/* The arguments say whether the first exception is an NMI, and whether its handler calls SVC. */
SCENARIO(lockup) {
  hook = fault_again;
  if (argument(0)) SCB_ICSR = ICSR_NMIPENDSET;
  else ASM("udf #0");
}

static void call_svc(uint32_t exception, struct frame *frame) {
  if (exception == IRQ0) ASM("svc 0", ::: "memory");
}

/* The argument is SVCall's priority. The handler that calls it has 1. */
SCENARIO(svc_from_handler) {
  hook = call_svc;
  SCB_SHPR2 = argument(0) << 30;
  set_irq_priority(0, 1);
  NVIC_ISER = NVIC_ISPR = 1;
}

static void return_with(uint32_t exception, struct frame *frame) { ASM("bx %0", : : "l"(argument(0))); }

SCENARIO(bad_return) {
  hook = return_with;
  ASM("svc 0", ::: "memory");
}

SCENARIO(stack_outside_ram) {
  ASM("msr psp, %0\n msr control, %1\n svc 0", : : "l"(0x0FFFFFF0), "l"(2) : "memory");
}

static void lose_psp(uint32_t exception, struct frame *frame) { ASM("msr psp, %0", : : "l"(0x30000000)); }

SCENARIO(frame_outside_ram) {
  hook = lose_psp;
  ASM("msr psp, %0\n msr control, %1\n svc 0", : : "l"(0x10001000), "l"(2) : "memory");
}
