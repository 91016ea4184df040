/* Runs each generated sequence from many states, and reports a hash of all that it left behind. */
#include "check.h"

enum { RUNS = 100, REGISTERS = 14, FLAGS = 13, WORDS = 320 };

typedef void (*sequence)(void);
extern const sequence sequences[];

/* R0 to R10, R12, LR and APSR. */
uint32_t state[REGISTERS];
/* A sequence's SP points into this, 32 words from the start. */
uint32_t memory[WORDS];
uint32_t saved_sp;

static const uint32_t EDGES[32] = {
    0,          1,          2,          31,         32,         33,         0x7F,       0x80,
    0xFF,       0x100,      0x101,      0x120,      0x7FFF,     0x8000,     0xFFFF,     0x10000,
    0x3FFFFFFF, 0x40000000, 0x7FFFFFFE, 0x7FFFFFFF, 0x80000000, 0x80000001, 0xC0000000, 0xFFFF0000,
    0xFFFFFF00, 0xFFFFFF80, 0xFFFFFFE0, 0xFFFFFFFE, 0xFFFFFFFF, 0xFFFFFFFF, 0,          64,
};

static uint32_t seed = 1;

static inline uint32_t random_word(void) { return seed = seed * 1664525 + 1013904223; }

static inline uint32_t operand(void) {
  uint32_t word = random_word();
  return word & 3 << 20 ? EDGES[word >> 27] : word ^ word >> 16;
}

static inline uint32_t fold(uint32_t hash, uint32_t word) { return (hash ^ word) * 16777619 + (hash >> 15); }

/* The sequence ends with `bx r11`. */
__attribute__((naked, noinline)) static void run(sequence code) {
  __asm volatile(".syntax unified\n"
                 "push {r4-r7, lr}\n mov r4, r8\n mov r5, r9\n mov r6, r10\n mov r7, r11\n push {r4-r7}\n"
                 "ldr r1, =saved_sp\n mov r2, sp\n str r2, [r1]\n ldr r1, =memory + 128\n mov sp, r1\n push {r0}\n"
                 "ldr r0, =1f + 1\n mov r11, r0\n ldr r0, =state + 32\n ldm r0!, {r1-r6}\n"
                 "mov r8, r1\n mov r9, r2\n mov r10, r3\n mov r12, r4\n mov lr, r5\n msr apsr_nzcvq, r6\n"
                 "ldr r0, =state\n ldm r0, {r0-r7}\n pop {pc}\n"
                 "1: push {r0}\n ldr r0, =state + 4\n stm r0!, {r1-r7}\n"
                 "mov r1, r8\n mov r2, r9\n mov r3, r10\n mov r4, r12\n mov r5, lr\n mrs r6, apsr\n stm r0!, {r1-r6}\n"
                 "pop {r1}\n ldr r0, =state\n str r1, [r0]\n ldr r0, =saved_sp\n ldr r0, [r0]\n mov sp, r0\n"
                 "pop {r4-r7}\n mov r8, r4\n mov r9, r5\n mov r10, r6\n mov r11, r7\n pop {r4-r7, pc}\n .ltorg");
}

int main(void) {
  for (const sequence *code = sequences; *code; code++) {
    uint32_t hash = 0;
    for (int i = 0; i < WORDS; i++) memory[i] = operand();
    for (int turn = 0; turn < RUNS; turn++) {
      for (int i = 0; i < FLAGS; i++) state[i] = operand();
      state[FLAGS] = random_word() & 0xF0000000;
      run(*code);
      for (int i = 0; i < REGISTERS; i++) hash = fold(hash, state[i]);
    }
    for (int i = 0; i < WORDS; i++) hash = fold(hash, memory[i]);
    report("hash", hash);
  }
  return 0;
}
