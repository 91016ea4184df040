/* What the history tests go back and forth through. */
#include "check.h"
#include "chip/uart.h"

volatile uint32_t ticks, turns, received, services, deferred, checksum;
NOINIT uint32_t boots;

void SysTick_Handler(void) {
  if (++ticks % 3 == 0) SCB_ICSR = ICSR_PENDSVSET;
}

void PendSV_Handler(void) {
  deferred++;
  spin(20);
}

void SVC_Handler(void) { services++; }

void UART_IRQHandler(void) {
  while (LSR & LSR_RDR) {
    uint32_t byte = RBR;
    received++;
    checksum = checksum * 31 + byte + SYST_CVR;
    THR = byte;
  }
}

RAMFUNC uint32_t mix(uint32_t value) { return value * 33 + ticks; }

NOINLINE void done(void) {}

static void start_echo(void) {
  start_uart(LCR_8N1, 2);
  IER = IER_DATA;
  enable_irq(UART_IRQn);
}

/* Nested and chained interrupts, calls of the supervisor and the host, and both ways of sleeping. */
SCENARIO(mixed) {
  SCB_SHPR3 = 0x40C00000;
  start_echo();
  start_systick(argument(0));
  for (;; turns++) {
    checksum = mix(checksum);
    if (turns % 5 == 1) __asm volatile("svc 0");
    if (turns % 7 == 2) wfi();
    if (turns % 11 == 3) {
      mask_interrupts();
      wfi();
      unmask_interrupts();
    }
    if (turns % 50 == 4) print("turn\n");
  }
}

SCENARIO(echo) {
  start_echo();
  print("ready\n");
  for (;;) turns++;
}

/* Says a line through each way out, and calls done() after each. */
SCENARIO(talk) {
  start_uart(LCR_8N1, 2);
  for (; turns < 3; turns++) {
    report("turn", turns);
    put('a' + turns);
    put('\n');
    wait_for(LSR_TEMT);
    done();
  }
}

/* Leaves a secret wherever it can. */
static const char secret[] = "TOPSECRET-0123456789";
char copy[sizeof secret];

SCENARIO(secret) {
  start_uart(LCR_8N1, 2);
  for (uint32_t i = 0; i < sizeof secret; i++) ((volatile char *)copy)[i] = secret[i];
  TER = 0;
  for (uint32_t i = 0; i < 9; i++) THR = secret[i];
  for (;;) turns++;
}
