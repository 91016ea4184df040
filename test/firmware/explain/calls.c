/* Calls of many shapes, on both stacks and under nested exceptions. Each scenario ends in arrive(). */
#include "check.h"

#define APART __attribute__((noinline))
#define INLINED static inline __attribute__((always_inline))

volatile uint32_t sink;

APART void arrive(void) { sink++; }

APART void discarded(void) {
  for (int i = 0; i < 300; i++) sink += sink * i + sink / 3;
}

APART static void large_frame(uint32_t index) {
  volatile uint8_t room[1200];
  room[index] = 1;
  arrive();
  sink = room[index];
}

APART static void variable_frame(uint32_t size) {
  volatile uint8_t room[size];
  room[0] = 2;
  large_frame(room[0]);
  sink = room[0];
}

INLINED void inner(uint32_t size) {
  sink = 3;
  variable_frame(size);
  sink = 4;
}

INLINED void outer(uint32_t size) {
  inner(size + 1);
  sink = 5;
}

APART static uint32_t recurse(uint32_t depth) {
  uint32_t a = sink, b = sink, c = sink, d = sink, e = sink, f = sink;
  if (depth == 0) outer(sink % 8 + 8);
  else sink = recurse(depth - 1);
  sink = a, sink = b, sink = c, sink = d, sink = e;
  return f;
}

APART static void never_returns(void) {
  volatile uint32_t local = 2;
  for (;;) sink = recurse(local);
}

static void (*volatile pointer)(void) = never_returns;

SCENARIO(plain) {
  pointer();
  sink++;
}

void NMI_Handler(void) { sink = recurse(0); }

void PendSV_Handler(void) {
  *(volatile uint32_t *)0xE000ED04 = 1u << 31;
  __asm volatile("isb");
  sink++;
}

APART static void pend(void) {
  *(volatile uint32_t *)0xE000ED04 = 1u << 28;
  __asm volatile("isb");
}

APART void task(void) {
  pend();
  finish(0);
}

SCENARIO(nested) {
  task();
  sink++;
}

SCENARIO(process_stack) {
  static uint64_t stack[32];
  __asm volatile("msr psp, %0\n msr control, %1\n isb\n bl task" ::"r"(stack + 32), "r"(2), "r"(task));
}
