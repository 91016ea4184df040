// Small devices for the tests of the buses.
import type {
  Device,
  I2cMasterOptions,
  I2cResult,
  I2cTransfer,
  SpiMasterOptions,
  SpiWiring,
} from '../../src/board/devices/device.js';
import { parseReportLists } from './firmware.js';
import type { Rig } from './rig.js';

export const SSP0_PINS = { sck: 'PIO0_6', mosi: 'PIO0_9', miso: 'PIO0_8', select: 'PIO0_2' };

/** Runs to the firmware's exit, and returns every value that it reported, by name. */
export function runForLists(rig: Rig) {
  rig.runToExit('1s');
  return parseReportLists(rig.printed.semihosting);
}

export interface RecorderOptions {
  name?: string;
  address?: number | number[];
  scl?: string;
  sda?: string;
  /** It refuses this byte. */
  refuses?: number;
  /** After its address and before each byte that it sends. */
  stretch?: number;
}

/** An I2C slave that notes what happens to it and when, and counts up from 0xC3 when it is read. */
export function i2cRecorder({
  name = 'recorder',
  address = 0x50,
  refuses,
  stretch,
  ...pins
}: RecorderOptions = {}) {
  const state = { log: [] as string[], times: [] as number[], next: 0xc3 };
  const connect: Device['connect'] = (board) => {
    const note = (text: string) => {
      state.log.push(text);
      state.times.push(board.now);
    };
    const port = board.i2cSlave({
      ...pins,
      address,
      start(direction) {
        note(direction);
        if (stretch) port.stretch(stretch);
      },
      write(byte) {
        note(byte.toString(16));
        return byte !== refuses;
      },
      read() {
        note('asked');
        if (stretch) port.stretch(stretch);
        return state.next++;
      },
      stop: (repeatedStart) => note(repeatedStart ? 'restart' : 'stop'),
    });
  };
  return { name, state, connect };
}

/** An SPI slave that sends 0x5A when selected, and then each frame plus one. */
export function spiRecorder(wiring: SpiWiring, name = 'recorder') {
  const state = { frames: [] as number[], times: [] as number[], selections: 0 };
  const connect: Device['connect'] = (board) =>
    board.spiSlave({
      ...wiring,
      selected() {
        state.selections++;
        return 0x5a;
      },
      frame(value) {
        state.frames.push(value);
        state.times.push(board.now);
        return value + 1;
      },
    });
  return { name, state, connect };
}

/** A second I2C master, which begins its transfers after that many nanoseconds. */
export function i2cHost(delay: number, transfers: I2cTransfer[], options: I2cMasterOptions = {}) {
  const state = { results: [] as I2cResult[], times: [] as number[] };
  const connect: Device['connect'] = (board) => {
    const done = (result: I2cResult) => {
      state.results.push(result);
      state.times.push(board.now);
    };
    const master = board.i2cMaster({ ...options, done });
    board.timer('begin', () => transfers.forEach((transfer) => master.transfer(transfer))).start(delay);
  };
  return { name: 'host', state, connect };
}

/** An SPI master, which sends its frames after a millisecond. */
export function spiHost(frames: number[], options: SpiMasterOptions) {
  const state = { received: [] as number[] };
  const connect: Device['connect'] = (board) => {
    const master = board.spiMaster({ ...options, done: (received) => (state.received = received) });
    board.timer('begin', () => master.transfer(frames)).start(1e6);
  };
  return { name: 'host', state, connect };
}
