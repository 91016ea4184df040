// A core that runs ahead of SPI frames must see all that it sees when it stops for every edge, at the same cycles.
import fc from 'fast-check';
import type { Device, SpiWiring } from '../../../src/board/devices/device.js';
import { VcdRecorder } from '../../../src/board/vcd.js';
import { spiRecorder, SSP0_PINS } from '../../support/devices.js';
import { compile } from '../../support/firmware.js';
import { Rig } from '../../support/rig.js';

const firmware = compile('buses/random-spi.c');

/** It reads a D/C line with each frame, and moves a line to the chip both at once and by a timer. */
function busyDevice(wiring: SpiWiring) {
  const state = { log: [] as number[] };
  const connect: Device['connect'] = (board) => {
    const [dataCommand, ready] = [board.pin('PIO0_7'), board.pin('PIO1_8')];
    const timer = board.timer('busy', () => ready.drive(1));
    board.spiSlave({
      ...wiring,
      selected: () => state.log.push(board.now),
      deselected: (midFrame) => state.log.push(board.now, Number(midFrame)),
      frame(value) {
        state.log.push(board.now, value, dataCommand.level);
        if (value & 1) ready.drive(0);
        if (value & 2) timer.start(1 + 37 * (value & 0xff));
        return value & 12 ? value * 5 : undefined;
      },
    });
  };
  return { name: 'busy', state, connect };
}

const cases = fc.record({
  seed: fc.integer({ min: 1, max: 2 ** 30 }),
  mode: fc.constantFrom(0, 1, 2, 3),
  bits: fc.constantFrom([8, 8], [8, 8], [16, 8], [16, 16], [5, 9]),
  rate: fc.constantFrom(0, 1, 1, 4, 30),
  interrupts: fc.constantFrom(0, 1, 2, 4, 8, 15),
  usesSsel: fc.boolean(),
  watchFrom: fc.integer({ min: 1000, max: 5000 }),
});

function run({ seed, mode, bits, rate, interrupts, usesSsel, watchFrom }, engine, isEager, isRecorded) {
  const cr0 = (rate << 8) | ((mode & 1) << 7) | ((mode >> 1) << 6) | (bits[0] - 1);
  const rig = new Rig(firmware.scenario('random', seed, cr0, interrupts, Number(usesSsel)), { engine });
  const { board } = rig;
  const device = board.attach(busyDevice({ ...SSP0_PINS, mode, bits: bits[1] }));
  const other = board.attach(spiRecorder({ ...SSP0_PINS, select: 'PIO0_3', mode }));
  if (isEager) for (const pin of board.chip.pins.all) pin.watch(() => undefined);
  let vcd = '';
  const recorder = isRecorded && new VcdRecorder(board, (bytes) => (vcd += Buffer.from(bytes).toString()));
  const edges: number[] = [];
  rig.runFor(`${watchFrom}us`);
  const unwatch = board.watchPin(board.chip.pins.find('PIO0_8'), () => edges.push(rig.now));
  rig.runFor('200us');
  if (engine === 'eager') board.states.restore(board.states.save());
  unwatch();
  const reports = rig.runToExit('1s');
  if (recorder) recorder.finish();
  const seen = { reports, cycles: rig.chip.core.cycles, edges, device: device.state, other: other.state };
  return { seen: JSON.stringify(seen, null, 1), vcd, frames: device.state.log.length };
}

/** Jest would take hours over the whole difference. */
function expectSameText(text: string, expected: string) {
  let at = 0;
  while (at < text.length && text[at] === expected[at]) at++;
  const around = (whole: string) => whole.slice(Math.max(at - 100, 0), at + 100);
  expect(around(text)).toBe(around(expected));
}

test('firmware, devices and watchers see the same, however late the frames are worked out', () => {
  fc.assert(
    fc.property(cases, (given) => {
      const reference = run(given, 'interpreter', true, true);
      expect(reference.frames).toBeGreaterThan(100);
      expectSameText(run(given, 'interpreter', false, false).seen, reference.seen);
      expectSameText(run(given, 'eager', false, false).seen, reference.seen);
      const recorded = run(given, 'auto', false, true);
      expectSameText(recorded.seen + recorded.vcd, reference.seen + reference.vcd);
    }),
    { seed: 17, numRuns: Number(process.env.BUS_RUNS ?? 10), endOnFailure: true },
  );
});

test('the transmit interrupt is on time after writes between two frames, beside a device that can interrupt', () => {
  const [unwatched, watched] = [false, true].map((isWatched) => {
    const rig = new Rig(firmware.scenario('refilled_in_gap'));
    rig.board.attach(busyDevice(SSP0_PINS));
    if (isWatched) rig.chip.pins.find(SSP0_PINS.sck).watch(() => undefined);
    return rig.runToExit('1s');
  });
  expect(unwatched).toEqual(watched);
});

describe('the transmit interrupt is on time while the pins are still to be checked', () => {
  function draining(isMiswired: boolean, act: (rig: Rig) => void) {
    const rig = new Rig(firmware.scenario('draining', Number(isMiswired)));
    rig.board.attach(spiRecorder(SSP0_PINS));
    act(rig);
    return rig.runToExit('1s');
  }
  const watch = (rig: Rig) => rig.chip.pins.find(SSP0_PINS.sck).watch(() => undefined);

  test('since MISO is not routed', () => {
    expect(draining(true, () => undefined)).toEqual(draining(true, watch));
  });

  test('since a state has been restored, at any time', () => {
    const expected = draining(false, watch);
    for (let cycles = 1400; cycles < 2200; cycles += 25) {
      const restore = (rig: Rig) => {
        rig.runFor(`${cycles}cycles`);
        rig.board.states.restore(rig.board.states.save());
      };
      expect(draining(false, restore)).toEqual(expected);
    }
  });
});
