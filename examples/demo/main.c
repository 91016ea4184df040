/* A weather station: it blinks, shows the temperature on an OLED, and answers on the UART. See board.json. */
#include "demo.h"

#define LED (1 << 7)
#define BUTTON (1 << 2)
#define DEBOUNCE_MS 20

volatile uint32_t milliseconds;
uint32_t half_period_ms = 500;
uint32_t blinks;
volatile uint32_t presses;
struct weather weather;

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

static void led_init(void) {
  SYSAHBCLKCTRL |= CLOCK_GPIO;
  GPIO0DIR |= LED;
}

static void led_set(int on) {
  GPIO0DATA(LED) = on ? LED : 0;
}

static void button_init(void) {
  GPIO0IBE |= BUTTON;
  GPIO0IC = BUTTON;
  GPIO0IE |= BUTTON;
  NVIC_ISER = 1u << PIOINT0_IRQ;
}

/* Contacts chatter, so a press is a fall that comes after a quiet time. */
void PIOINT0_IRQHandler(void) {
  static uint32_t last_edge = -DEBOUNCE_MS;
  GPIO0IC = BUTTON;
  if (GPIO0DATA(BUTTON) == 0 && milliseconds - last_edge >= DEBOUNCE_MS) {
    presses++;
  }
  last_edge = milliseconds;
}

static void systick_init(void) {
  SYST_RVR = CLOCK_HZ / 1000 - 1;
  SYST_CVR = 0;
  SYST_CSR = SYSTICK_ENABLE | SYSTICK_INTERRUPT | SYSTICK_FROM_SYSTEM_CLOCK;
}

void SysTick_Handler(void) {
  milliseconds++;
}

static void measure(void) {
  int tenths = sensor_read();
  if (tenths != weather.tenths) {
    weather.tenths = tenths;
    picture_show(&weather);
  }
}

static void answer_button(void) {
  static uint32_t answered;
  if (answered != presses) {
    answered++;
    weather.fahrenheit = !weather.fahrenheit;
    console_announce(weather.fahrenheit ? "Button: Fahrenheit" : "Button: Celsius");
    picture_show(&weather);
  }
}

/* Each interrupt ends the WFI, and may have brought something to do. */
static void sleep_ms(uint32_t duration) {
  uint32_t start = milliseconds;
  while (milliseconds - start < duration) {
    answer_button();
    console_poll();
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
  button_init();
  systick_init();

  uart_print("Hello from the LPC111x!\r\n");
  console_announce("Type help for the commands.");

  i2c_init();
  oled_init();
  weather.tenths = sensor_read();
  picture_show(&weather);
  for (;;) {
    blink();
    measure();
  }
}
