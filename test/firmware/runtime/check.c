#include "check.h"

enum { SYS_WRITE0 = 0x04, SYS_EXIT_EXTENDED = 0x20, APPLICATION_EXIT = 0x20026 };

/* test/support/firmware.ts finds this by its marker and fills in the rest. */
static const volatile struct {
  char marker[12];
  void (*run)(void);
  uint32_t arguments[8];
} choice __attribute__((section(".rodata.choice"))) = {.marker = "<<scenario>>"};

uint32_t semihost(uint32_t operation, const void *argument) {
  register uint32_t r0 __asm("r0") = operation;
  register const void *r1 __asm("r1") = argument;
  __asm volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
  return r0;
}

void print(const char *text) { semihost(SYS_WRITE0, text); }

void report(const char *name, uint32_t value) {
  char text[sizeof "=4294967295\n"];
  char *start = text + sizeof text;
  *--start = '\0';
  *--start = '\n';
  do {
    *--start = '0' + value % 10;
    value /= 10;
  } while (value);
  *--start = '=';
  print(name);
  print(start);
}

void finish(int code) {
  const uint32_t block[] = {APPLICATION_EXIT, code};
  semihost(SYS_EXIT_EXTENDED, block);
  for (;;) {}
}

uint32_t argument(uint32_t index) { return choice.arguments[index]; }

void run_scenario(void) {
  if (!choice.run) {
    print("no scenario was chosen\n");
    finish(254);
  }
  choice.run();
}

__attribute__((weak)) int main(void) {
  run_scenario();
  return 0;
}
