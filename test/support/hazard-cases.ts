import { compile } from './firmware.js';

export const hazardImage = () => compile('explain/hazards.c', { ramOrigin: 0x10000200, ramBytes: 0x1e00 });

/** Kind, scenario, the marker of the line to blame, and words that the warning must have. */
export const HAZARD_CASES: [string, string, string, RegExp][] = [
  ['stack-overflow', 'recursion', 'stack', /into static data \(samples\)/],
  ['stack-overflow', 'array', 'array', /into static data \(samples\)/],
  ['clock-gated', 'gated', 'gated', /CT32B0\.MR0 while CT32B0 has no clock[^]*bit 9 /],
  ['clock-gated', 'in_reset', 'in-reset', /SSP0 is held in reset[^]*bit 0 .* PRESETCTRL/],
  ['clock-gated', 'powered_down', 'powered-down', /ADC is powered down/],
  ['clock-gated', 'no_divider', 'no-divider', /Set UARTCLKDIV/],
  ['pin-not-routed', 'uart_pin', 'uart-pin', /select TXD on PIO1_7 \(FUNC = 1\)/],
  ['pin-not-routed', 'spi_pin', 'spi-pin', /PIO0_6 \(FUNC = 2, SCK_LOC = 2\)/],
  ['pin-not-routed', 'i2c_pin', 'i2c-pin', /while SDA reaches no pin/],
  ['iap-interrupts', 'iap', 'iap', /SysTick can come, with its vector in flash/],
  ['iap-interrupts', 'iap_from_ram', 'iap', /SysTick can come, with its handler in flash/],
  ['flash-wait-states', 'raise_clock', 'switch', /36 MHz, and FLASHTIM = 0 allows only 20 MHz/],
  ['flash-wait-states', 'lower_wait_states', 'wait-states', /48 MHz, and FLASHTIM = 1 allows only 40 MHz/],
  ['clock-out-of-spec', 'overclock', 'switch', /system clock is 60 MHz/],
  ['clock-out-of-spec', 'pll_oscillator', 'switch', /runs at 96 MHz[^]*PSEL to 1/],
  ['flash-store', 'constant', 'constant', /\(limits\+4\), in flash/],
  ['flash-store', 'null_pointer', 'null-pointer', /through a null pointer/],
  ['reserved-register', 'reserved', 'reserved', /0x40048010, which is reserved in SYSCON/],
  ['reserved-register', 'vtor', 'vtor', /VTOR[^]*SYSMEMREMAP/],
  ['uart-overrun', 'hasty_writer', 'hasty-writer', /Wait for LSR\.THRE/],
  ['uninitialized-read', 'unset_static', 'unset-static', /\(samples\+12\), which has not been written/],
  ['uninitialized-read', 'unset_local', 'unset-local', /on the stack/],
];
