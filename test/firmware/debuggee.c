/* What the debugger tests step through. They find lines by the words in square brackets. */
#include "check.h"

volatile uint32_t counter, ticks, watched, other, third, handled;
volatile uint8_t array[64] __attribute__((aligned(64)));
struct point { int x, y; } origin = {3, 4};
uint32_t process_stack[64] __attribute__((aligned(8)));

int add(int a, int b) {
  int sum = a + b; /* [add] */
  return sum;
}

int factorial(int n) { return n < 2 ? 1 : n * factorial(n - 1); }

RAMFUNC int in_ram(int n) {
  n += 1;
  n += 2;
  n += 3;
  n += 4;
  n += 5;
  n += 6;
  return n;
}

void done(void) {}

void SysTick_Handler(void) { ticks++; }
void SVC_Handler(void) { handled++; }

__attribute__((naked)) void BOD_IRQHandler(void) { __asm volatile("bx lr"); }

void ADC_IRQHandler(void) { handled++; }

void HardFault_Handler(void) {
  if (argument(0)) __asm volatile("udf #0");
  for (;;) counter++;
}

SCENARIO(calls) {
  int total = add(2, origin.x); /* [first] */
  total += factorial(4);        /* [second] */
  total += in_ram(0);           /* [third] */
  counter = total;              /* [fourth] */
  done();                       /* [fifth] */
  report("total", total);
}

SCENARIO(add_for_ever) {
  for (;;) counter = add(counter, origin.x);
}

SCENARIO(count) {
  print("counting\n");
  for (;;) counter++; /* [count] */
}

SCENARIO(sleep) {
  print("sleeping\n");
  for (;;) wfi();
}

/* SysTick interrupts once in argument(0) cycles. */
SCENARIO(ticking) {
  start_systick(argument(0));
  for (;;) {
    counter += 1; /* [ticking] */
    counter += 2;
    counter += 3;
    counter += 4;
    counter += 5;
    counter += 6;
    counter += 7;
    counter += 8;
    counter += 9;
    counter += 10;
    counter += 11;
    if (ticks >= 20) done();
  }
}

SCENARIO(stores) {
  __asm volatile(
      "str %1, [%0]\n"
      "after_first_store: str %2, [%0]\n"
      "after_second_store: nop" ::"l"(&watched), "l"(0x11111111), "l"(0x22222222));
  array[37] = 9;
  other = watched; /* [read] */
  third = 3;
  done();
}

void call_service(void) { __asm volatile("svc 0"); }

void task(void) {
  call_service();
  finish(0);
}

SCENARIO(main_stack) { task(); }

SCENARIO(process_stack) {
  __asm volatile("msr psp, %0\n msr control, %1\n isb\n bl task" ::"l"(process_stack + 64), "l"(2));
}

SCENARIO(interrupts) {
  enable_irq(BOD_IRQn);
  enable_irq(ADC_IRQn);
  pend_irq(BOD_IRQn);
  pend_irq(ADC_IRQn);
  spin(100);
  done();
}

SCENARIO(bkpt) {
  __asm volatile("at_bkpt: bkpt 12\n after_bkpt: nop");
  done();
}

/* With argument(0), the handler faults too. */
SCENARIO(fault) { counter = REG(0x10000401); /* [fault] */ }

SCENARIO(exit) {
  print("leaving\n");
  finish(argument(0));
}

SCENARIO(plain_exit) { semihost(0x18, (void *)0x20026); }

/* SYS_OPEN, then SYS_READ of a five-byte file, twice. */
SCENARIO(read_to_end) {
  static const char name[] = ":semihosting-features";
  char buffer[16];
  const uint32_t open[] = {(uint32_t)name, 0, sizeof name - 1};
  const uint32_t read[] = {semihost(0x01, open), (uint32_t)buffer, sizeof buffer};
  other = semihost(0x06, read);
  third = semihost(0x06, read);
  done();
}

SCENARIO(reset) { system_reset(); }

#define UART(offset) REG(0x40008000 + (offset))

/* UM10398 13.5 */
static void start_uart(void) {
  enable_clock(CLOCK_IOCON);
  REG(0x400440A4) = 0xD1; /* PIO1_6 is RXD */
  REG(0x400440A8) = 0xD1; /* PIO1_7 is TXD */
  enable_clock(CLOCK_UART);
  UARTCLKDIV = 1;
  UART(0x0C) = 0x83;
  UART(0x00) = 13;
  UART(0x0C) = 0x03;
  UART(0x08) = 0x07;
}

/* Prompts, then answers each letter with its capital. */
SCENARIO(echo) {
  start_uart();
  UART(0x00) = '>';
  for (;;) {
    while (!(UART(0x14) & BIT(0))) {}
    UART(0x00) = UART(0x00) & ~0x20; /* [echo] */
    counter++;
  }
}

/* Stops in done() with a byte waiting, then reads it. */
SCENARIO(uart) {
  start_uart();
  while (!(UART(0x14) & BIT(0))) {}
  done();
  report("received", UART(0x00));
}

#define TIMER(offset) REG(0x40014000 + (offset))

/* Clears its flag on every argument(0)th entry. */
void TIMER32_0_IRQHandler(void) {
  if (++handled % argument(0) == 0) TIMER(0x00) = BIT(0);
}

/* Three matches, 10000 cycles apart. */
SCENARIO(timer) {
  enable_clock(CLOCK_CT32B0);
  TIMER(0x18) = 9999;
  TIMER(0x14) = BIT(0) | BIT(1);
  enable_irq(TIMER32_0_IRQn);
  TIMER(0x04) = 1;
  spin(35000 / 4);
  done();
}
