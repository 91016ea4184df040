/* Greets on the UART, then blinks the LED on PIO0_7 once a second. */
#include "lpc111x.h"

#define IRC_HZ 12000000
#define CLOCK_HZ 48000000
#define BAUD 115200
#define LED (1 << 7)

volatile uint32_t milliseconds;
uint32_t half_period_ms = 500;
uint32_t blinks;

static void clock_init(void) {
  SYSPLLCLKSEL = PLL_FROM_IRC;
  SYSPLLCLKUEN = 0;
  SYSPLLCLKUEN = 1;

  SYSPLLCTRL = PLL_MULTIPLY_BY(CLOCK_HZ / IRC_HZ) | PLL_POST_DIVIDE_BY_2;
  PDRUNCFG &= ~PLL_POWERED_DOWN;
  while (!(SYSPLLSTAT & PLL_LOCKED)) {
  }

  MAINCLKSEL = MAIN_CLOCK_FROM_PLL;
  MAINCLKUEN = 0;
  MAINCLKUEN = 1;
}

static void uart_init(void) {
  SYSAHBCLKCTRL |= CLOCK_IOCON;
  IOCON_PIO1_6 |= FUNCTION_UART;
  IOCON_PIO1_7 |= FUNCTION_UART;
  SYSAHBCLKCTRL |= CLOCK_UART;
  UARTCLKDIV = 1;

  uint32_t divisor = CLOCK_HZ / (16 * BAUD);
  U0LCR = LCR_8N1 | LCR_DIVISOR_ACCESS;
  U0DLL = divisor & 0xFF;
  U0DLM = divisor >> 8;
  U0LCR = LCR_8N1;
  U0FCR = FCR_ENABLE_FIFOS;
}

static void uart_print(const char *text) {
  while (*text) {
    while (!(U0LSR & LSR_ROOM_TO_SEND)) {
    }
    U0THR = *text++;
  }
}

static void led_init(void) {
  SYSAHBCLKCTRL |= CLOCK_GPIO;
  GPIO0DIR |= LED;
}

static void led_set(int on) {
  if (on) {
    GPIO0DATA |= LED;
  } else {
    GPIO0DATA &= ~LED;
  }
}

static void systick_init(void) {
  SYST_RVR = CLOCK_HZ / 1000 - 1;
  SYST_CVR = 0;
  SYST_CSR = SYSTICK_ENABLE | SYSTICK_INTERRUPT | SYSTICK_FROM_SYSTEM_CLOCK;
}

void SysTick_Handler(void) {
  milliseconds++;
}

static void sleep_ms(uint32_t duration) {
  uint32_t start = milliseconds;
  while (milliseconds - start < duration) {
    __asm volatile("wfi");
  }
}

static void blink(void) {
  led_set(1);
  sleep_ms(half_period_ms);
  led_set(0);
  sleep_ms(half_period_ms);
  blinks++;
}

int main(void) {
  clock_init();
  uart_init();
  led_init();
  systick_init();

  uart_print("Hello from the LPC111x!\r\n");
  for (;;) {
    blink();
  }
}
