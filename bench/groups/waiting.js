// Firmware that mostly waits, at 48 MHz unless a row says otherwise. The peer is the real chip, which takes a second for each second.
import { buildImage } from '../harness/firmware.js';
import { duration } from '../harness/table.js';

/** Each case runs for more and more chip time, until a run takes this long. */
const ENOUGH_SECONDS = 2;
const SLEEPING = { atLeast: 200, aim: 2000, tickHz: 1000 };
const POLLING = { atLeast: 20, aim: 200 };
const TWICE_THE_CHIP = { atLeast: 2 };
const TOGGLING = { atLeast: 3, aim: 10 };

/** `wait` is a function in bench/firmware/waiting.c. */
export function buildWaiting(wait, tickHz, defines) {
  return buildImage({
    source: 'waiting.c',
    defines: { WAIT: wait, ...(tickHz && { TICK_HZ: tickHz }), ...defines },
  });
}

async function* timesRealTime(bench, cases, build = buildWaiting) {
  const enough = ENOUGH_SECONDS * Math.max(bench.scale, 0.3);
  for (const [work, wait, { tickHz, ...target }, defines] of cases) {
    const elf = build(wait, tickHz, defines);
    let [chipSeconds, seconds] = [1, 0];
    while (seconds < enough && chipSeconds < 1e6) {
      if (seconds > 0) chipSeconds = Math.ceil((chipSeconds * 1.5 * enough) / seconds);
      ({ seconds } = await bench.run(elf, '--for', `${chipSeconds}s`));
    }
    const times = { ours: duration(seconds), peer: `the chip ${duration(chipSeconds)}` };
    yield { work, ...times, figure: chipSeconds / seconds, ...target };
  }
}

export const sleeping = (bench) =>
  timesRealTime(bench, [
    ['Sleeping, with a 1 ms SysTick', 'sleeping', SLEEPING],
    ['Polling a tick counter', 'polling_ticks', SLEEPING],
  ]);

export const polling = (bench) =>
  timesRealTime(bench, [
    ["Polling a timer's count, for 1 ms at a time", 'polling_count', POLLING],
    ["Polling a timer's match flag, for 1 ms at a time", 'polling_match', POLLING],
    ["Polling the UART's status, to receive", 'polling_receiver', POLLING],
    ["Polling the UART's status, sending at 115200", 'polling_transmitter', POLLING],
    [
      "Polling the UART's status, sending at 115200, at 12 MHz",
      'polling_transmitter',
      POLLING,
      { CLOCK_HZ: 12e6 },
    ],
    ['A delay loop that counts in a register', 'counting_in_register', POLLING],
    ['A delay loop that counts in memory', 'counting_in_memory', POLLING],
  ]);

export const transfers = (bench) =>
  timesRealTime(bench, [
    [
      "Polling the UART's status, sending at 921600",
      'polling_transmitter',
      TWICE_THE_CHIP,
      { BAUD: 921_600 },
    ],
    ["Polling a timer's count, for 10 us at a time", 'polling_count', TWICE_THE_CHIP, { WAIT_US: 10 }],
    ["Polling a timer's match flag, for 10 us at a time", 'polling_match', TWICE_THE_CHIP, { WAIT_US: 10 }],
    ['Polled SPI at 12 MHz, back to back', 'polling_spi', TWICE_THE_CHIP],
    ['Polled I2C at 400 kHz, back to back', 'polling_i2c', TWICE_THE_CHIP],
  ]);

export const gpio = (bench) =>
  timesRealTime(bench, [
    ['Toggling a GPIO by read and write', 'toggling', TOGGLING],
    ['Toggling a GPIO by masked writes', 'setting_and_clearing', TOGGLING],
  ]);

/** By their names in bench/firmware/hammering.c. */
export const HAMMERING = {
  adc_polled: 'Polled ADC conversions',
  adc_burst: 'Reading an ADC burst',
  adc_interrupts: 'An interrupt for each result of an ADC burst',
  duty_cycle: 'Writing a duty cycle',
  timer_count: "Reading a timer's count",
  timer_restart: 'Restarting a timer for 1 us at a time',
  timer_interrupts: 'A 500 kHz timer interrupt',
  edge_interrupts: 'A 200 kHz GPIO interrupt',
  pin_direction: "Toggling a pin's direction",
  pin_setup: "Switching a pin's resistors",
  pin_function: "Switching a pin's function every 6 us",
  rom_call: 'Calling IAP for the part ID',
  pin_reading: 'Reading a pin',
  clock_gate: 'Toggling a clock gate',
  watchdog_feed: 'Feeding the watchdog',
  interrupt_enable: 'Disabling and enabling an IRQ',
  pendsv: 'Pending PendSV',
  masked_pending: 'Pending PendSV under PRIMASK',
  systick_count: "Reading SysTick's count",
};

export const buildHammering = (name) => buildImage({ source: 'hammering.c', defines: { WORK: name } });

export const hammering = (bench) =>
  timesRealTime(
    bench,
    Object.entries(HAMMERING).map(([name, work]) => [`${work}, and nothing else`, name, TWICE_THE_CHIP]),
    buildHammering,
  );
