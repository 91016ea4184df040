/* Measures AD0 or AD1 on request. */
#include "node.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define SYSAHBCLKCTRL REGISTER(0x40048080)
#define PDRUNCFG REGISTER(0x40048238)
#define IOCON_R_PIO0_11 REGISTER(0x40044074)
#define IOCON_R_PIO1_0 REGISTER(0x40044078)
#define AD0CR REGISTER(0x4001C000)
#define AD0GDR REGISTER(0x4001C004)

enum { CLOCK_ADC = 1 << 13, CLOCK_IOCON = 1 << 16, ADC_POWERED_DOWN = 1 << 4, ANALOG_INPUT = 0x42 };
enum { ADC_CLOCK_4MHZ = 2 << 8, ADC_START = 1 << 24, ADC_DONE_BIT = 31, VDD_MILLIVOLTS = 3300 };

static uint32_t measure_millivolts(uint32_t channel) {
  uint32_t result;
  AD0CR = ADC_START | ADC_CLOCK_4MHZ | 1 << channel;
  do result = AD0GDR;
  while (!(result >> ADC_DONE_BIT));
  return (result >> 6 & 0x3FF) * VDD_MILLIVOLTS / 1024;
}

int main(void) {
  SYSAHBCLKCTRL |= CLOCK_ADC | CLOCK_IOCON;
  PDRUNCFG &= ~ADC_POWERED_DOWN;
  IOCON_R_PIO0_11 = IOCON_R_PIO1_0 = ANALOG_INPUT;
  can_start();
  for (frame request; (request = can_receive()).id != SHUTDOWN_ID;) {
    if (request.id != REQUEST_ID) continue;
    const uint8_t channel = request.data[0] & 1;
    const uint32_t millivolts = measure_millivolts(channel);
    can_send((frame){.id = READING_ID, .length = 3, .data = {channel, millivolts >> 8, millivolts}});
  }
  return 0;
}
