/*
 * Executes every halfword once, and then some 32-bit codes, from the same state. Wherever it goes next there
 * is an undefined instruction, so an exception follows at once. For each it writes a `struct outcome` to the console.
 */
#include "lpc.h"

enum { SLED = 0x1100 / 2, MIDDLE = SLED / 2, STACK = 0x6C0 / 4, BATCH = 32 };
enum { R12 = 4, LR, PC, XPSR, FRAME };

extern uint32_t __ram_origin[], __stack_top[];
void Reset_Handler(void);
void NMI_Handler(void) __attribute__((alias("HardFault_Handler")));
void HardFault_Handler(void);

/* Registers point into the padding, which is at the same address on any chip, and so is the sum of two. */
__attribute__((section(".vectors"))) const struct {
  const void *vectors[12];
  uint16_t padding[0x600];
} start = {
    {__stack_top, Reset_Handler, [3] = HardFault_Handler, [11] = HardFault_Handler},
    {[0 ... 0x1FF] = 0xBA91, [0x200 ... 0x21F] = 0xBAA2, [0x220 ... 0x5FF] = 0xBAB3},
};

static volatile uint16_t sled[SLED];
static uint32_t stack[STACK];
static uint32_t next, console;

static struct outcome {
  uint32_t code, exception;
  /* Of the stacked PC from the instruction. */
  int32_t distance;
  /* Of all registers. */
  uint32_t hash;
} outcomes[BATCH], *outcome;

static const uint16_t SECOND_HALVES[] = {0x8000, 0x8108, 0x8305, 0x8410, 0x8514, 0x8800, 0x8803,
                                         0x8810, 0x8F2F, 0x8F4F, 0x8F5F, 0x8F6F, 0xA000, 0x0000};
#define AS_IN_BL 0xDE00
#define FIRST_SYSTEM_HALF 0xF380
#define CASES (0x10000 + 0x80 * sizeof SECOND_HALVES / 2)

static uint32_t semihost(uint32_t operation, const void *argument) {
  register uint32_t r0 __asm("r0") = operation;
  register const void *r1 __asm("r1") = argument;
  __asm volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
  return r0;
}

static void flush(void) {
  const uint32_t block[] = {console, (uint32_t)outcomes, (outcome - outcomes) * sizeof *outcome};
  semihost(0x05, block);
  outcome = outcomes;
}

/* Without the two bits in which the addresses of RAM differ. */
INLINE uint32_t neutral(uint32_t value) { return value & ~0x30000000; }

static void record(const uint32_t *frame, const uint32_t *r4_to_r11) {
  uint32_t primask;
  __asm volatile("mrs %0, primask\n cpsie i" : "=r"(primask));
  uint32_t hash = neutral((uint32_t)frame) + primask;
  for (int i = 0; i < 8; i++) hash = hash * 33 + neutral(r4_to_r11[i]);
  outcome->exception = active_exception();
  outcome->distance = 0;
  if (frame >= __ram_origin) {
    for (int i = 0; i < PC; i++) hash = hash * 33 + neutral(frame[i]);
    hash = hash * 33 + frame[XPSR];
    outcome->distance = neutral(frame[PC]) - neutral((uint32_t)&sled[MIDDLE]);
  }
  outcome->hash = hash;
  if (++outcome == outcomes + BATCH) flush();
}

/*
 * Sums of SP and PC, which depend on where RAM is; MOV SP, PC, which would stack a frame on the code; WFI;
 * QEMU's two semihosting calls; branches to themselves.
 */
static bool is_left_out(uint32_t half) {
  if ((half & ~0x12) == 0x44ED || half == 0x46FD) return true;
  return half == 0xBF30 || half == 0xBEAB || half == 0xBABC || half == 0xE7FE || ((half & 0xF0FF) == 0xD0FE && half < 0xDE00);
}

/* Returns the frame from which the next case starts. */
__attribute__((used)) static uint32_t *turn(const uint32_t *last_frame, uint32_t *r4_to_r11) {
  if (next > 0) record(last_frame, r4_to_r11);
  while (is_left_out(next)) next++;
  if (next == CASES) {
    flush();
    semihost(0x18, (void *)0x20026);
  }
  uint32_t wide = next - 0x10000;
  uint32_t code = outcome->code =
      next < 0x10000 ? next << 16 | (next < 0xE800 ? 0xBA80 : AS_IN_BL) : (FIRST_SYSTEM_HALF + wide % 0x80) << 16 | SECOND_HALVES[wide / 0x80];
  sled[MIDDLE] = code >> 16;
  sled[MIDDLE + 1] = code;
  uint32_t *frame = stack + 0x220 / 4;
  for (int i = 0; i < PC; i++) frame[i] = 0x400 + 12 * i;
  for (int i = 0; i < 8; i++) r4_to_r11[i] = 0x404 + 12 * i;
  frame[PC] = (uint32_t)&sled[MIDDLE];
  frame[XPSR] = (next * 0x9E3779B1 & 0xF0000000) | BIT(24);
  next++;
  return frame;
}

__attribute__((naked)) void HardFault_Handler(void) {
  __asm volatile("mov r0, r8\n mov r1, r9\n mov r2, r10\n mov r3, r11\n push {r0-r3}\n push {r4-r7}\n"
                 "mrs r0, psp\n mov r1, sp\n bl turn\n msr psp, r0\n"
                 "pop {r4-r7}\n pop {r0-r3}\n mov r8, r0\n mov r9, r1\n mov r10, r2\n mov r11, r3\n"
                 "ldr r0, =0xFFFFFFFD\n bx r0\n .ltorg");
}

void Reset_Handler(void) {
  for (int i = 0; i < SLED; i++) sled[i] = 0xBA80 | (i & 0x1F);
  for (int i = 0; i < STACK; i++) ((volatile uint32_t *)stack)[i] = 0x401 + 2 * i;
  next = 0;
  outcome = outcomes;
  static const uint32_t for_writing[] = {(uint32_t) ":tt", 4, 3};
  console = semihost(0x01, for_writing);
  __asm volatile("svc 0" ::: "memory");
}
