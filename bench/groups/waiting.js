// Firmware that mostly waits, at 48 MHz. The peer is the real chip, which takes a second for each second.
import { buildImage } from '../harness/firmware.js';
import { duration } from '../harness/table.js';

/** Each case runs for more and more chip time, until a run takes this long. */
const ENOUGH_SECONDS = 2;
const SLEEPING = { atLeast: 200, aim: 2000, tickHz: 1000 };
const POLLING = { atLeast: 20, aim: 200 };
const TOGGLING = { atLeast: 3, aim: 10 };

/** `wait` is a function in bench/firmware/waiting.c. */
export function buildWaiting(wait, tickHz) {
  return buildImage({ source: 'waiting.c', defines: { WAIT: wait, ...(tickHz && { TICK_HZ: tickHz }) } });
}

async function* timesRealTime(bench, cases) {
  const enough = ENOUGH_SECONDS * Math.max(bench.scale, 0.3);
  for (const [work, wait, { tickHz, ...target }] of cases) {
    const elf = buildWaiting(wait, tickHz);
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
    ['A delay loop that counts in a register', 'counting_in_register', POLLING],
    ['A delay loop that counts in memory', 'counting_in_memory', POLLING],
  ]);

export const gpio = (bench) =>
  timesRealTime(bench, [
    ['Toggling a GPIO by read and write', 'toggling', TOGGLING],
    ['Toggling a GPIO by masked writes', 'setting_and_clearing', TOGGLING],
  ]);
