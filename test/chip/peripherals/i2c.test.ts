import type { DeviceBoard, I2cTransfer } from '../../../src/board/devices/device.js';
import { i2cHost, i2cRecorder, runForLists } from '../../support/devices.js';
import { compile } from '../../support/firmware.js';
import { describeEachEngine, Rig } from '../../support/rig.js';
import { changesOf, recordVcd, sigrok } from '../../support/sigrok.js';

const firmware = compile('buses/i2c.c');
const OWN = 0x30;
/** A delay of the firmware's, in turns of four cycles. */
const ONE_MILLISECOND = 3000;

const master = (address: number, write: number, read: number, own = 0, delay = 0) =>
  firmware.scenario('master', address, write, read, own, delay);

const slave = ({ adr0 = OWN << 1, adr3 = 0, mask3 = 0, limit = 99, mmctrl = 0, delay = 0 } = {}) =>
  firmware.scenario('slave', adr0, adr3, mask3, limit, mmctrl, delay);

/** Timed commands that move the lines every 20 us from 1 ms on. `S` and `P` are conditions, and digits are bits. */
function byHand(symbols: string) {
  const moves = { S: 'Dd', P: 'dCD', 0: 'dC', 1: 'DC' } as Record<string, string>;
  const steps = Array.from(
    symbols.replaceAll(' ', ''),
    (symbol) => moves[symbol] + (symbol === 'P' ? '' : 'c'),
  );
  return Array.from(steps.join(''), (move, index) => {
    const pin = move.toLowerCase() === 'c' ? 'PIO0_4' : 'PIO0_5';
    return `${1000 + 20 * index}us pin ${pin} ${move === move.toLowerCase() ? 'low' : 'float'}`;
  });
}

// The state codes expected are those of UM10398 tables 236 to 242.
describeEachEngine('I2C master', (start) => {
  test('writes, then reads after a repeated START', () => {
    const rig = start(master(0x50, 2, 2));
    const device = rig.board.attach(i2cRecorder());
    const { state, byte, CONSET, STAT } = runForLists(rig);
    expect(state).toEqual([0x08, 0x18, 0x28, 0x28, 0x10, 0x40, 0x50, 0x58]);
    expect(byte.slice(1)).toEqual([0xa0, 0x12, 0xa5, 0xa5, 0xa1, 0xc3, 0xc4]);
    expect([CONSET, STAT]).toEqual([[0x44], [0xf8]]);
    expect(device.state.log).toEqual(['write', '12', 'a5', 'restart', 'read', 'asked', 'asked', 'stop']);
  });

  test.each([
    ['an address for writing', master(0x51, 1, 0), [0x08, 0x20]],
    ['an address for reading', master(0x51, 0, 1), [0x08, 0x48]],
    ['a byte', master(0x50, 3, 0), [0x08, 0x18, 0x28, 0x30]],
  ])('sees the NACK of %s', (_what, image, states) => {
    const rig = start(image);
    rig.board.attach(i2cRecorder({ refuses: 0xa5 }));
    expect(runForLists(rig).state).toEqual(states);
  });

  test('clocks with the times in SCLL and SCLH (UM10398 15.7.5)', () => {
    const rig = start(master(0x51, 1, 0));
    const times = changesOf(
      recordVcd(rig, () => rig.runToExit()),
      'PIO0_4',
    ).map(([time]) => time);
    const lengths = times.slice(3, 20).map((time, index) => Math.round((time - times[index + 2]) / 10) / 100);
    expect(lengths).toEqual(Array.from({ length: 17 }, (_, index) => (index % 2 ? 6 : 4)));
  });

  test('waits while a slave stretches the clock', () => {
    const rig = start(master(0x50, 0, 1));
    const device = rig.board.attach(i2cRecorder({ stretch: 300_000 }));
    expect(runForLists(rig).byte.at(-1)).toBe(0xc3);
    const [addressed, asked, stopped] = device.state.times;
    // The acknowledge bit and the stretch; then the stretch, nine clocks less a low time, the handler and the STOP.
    expect(asked - addressed).toBeCloseTo(10_000 + 300_000);
    expect(stopped - asked).toBeGreaterThan(300_000 + 84_000 + 10_000);
    expect(stopped - asked).toBeLessThan(300_000 + 84_000 + 10_000 + 15_000);
  });

  test('takes STA just after SI is cleared, and STO with STA as a STOP and a START', () => {
    const rig = start(firmware.scenario('polled'));
    const device = rig.board.attach(i2cRecorder());
    expect(runForLists(rig)).toEqual({
      state: [0x08, 0x18, 0x10, 0x18, 0x08],
      between: [0xf8],
      CONSET: [0x68],
      disabled: [0],
    });
    expect(device.state.log.slice(0, 4)).toEqual(['write', 'restart', 'write', 'stop']);
  });

  test('never starts with its pins not routed, and says why', () => {
    const rig = start(firmware.scenario('unrouted'));
    const vcd = recordVcd(rig, () => rig.runFor('2ms'));
    expect([changesOf(vcd, 'PIO0_4').length, changesOf(vcd, 'PIO0_5').length]).toEqual([1, 1]);
    expect(rig.word(0x4000_0004)).toBe(0xf8);
    expect(rig.notices.join()).toContain('select SCL on PIO0_4');
  });

  test.each(['PIO0_4', 'PIO0_5'])('starts only once %s is let go (UM10398 15.10.6.4)', (pin) => {
    const rig = start(master(0x50, 1, 0)).at(`0s pin ${pin} low`, `2ms pin ${pin} float`);
    const device = rig.board.attach(i2cRecorder());
    expect(runForLists(rig).state).toEqual([0x08, 0x18, 0x28]);
    expect(device.state.times[0]).toBeGreaterThan(2e6);
  });

  test('forces its way onto a bus that a stray START has left busy (UM10398 15.10.6.3)', () => {
    const rig = start(firmware.scenario('forced_access')).at(...byHand('S1'), '1.5ms pin PIO0_4 float');
    expect(runForLists(rig)).toEqual({ waiting: [0xf8], state: [0x08], CONSET: [0x68] });
  });

  /** Pulls SDA low for 200 us, at that edge of SCL. */
  const disturber = (edge: number) => ({
    name: 'noise',
    state: { edges: 0 },
    connect(board: DeviceBoard) {
      const sda = board.pin('PIO0_5');
      const release = board.timer('release', () => sda.drive('float'));
      const pull = board.timer('pull', () => (sda.drive(0), release.start(200_000)));
      board.pin('PIO0_4', { changed: () => ++this.state.edges === edge && pull.start(1000) });
    },
  });

  test('loses arbitration to a stuck SDA, and tries again', () => {
    const rig = start(master(0x50, 1, 0));
    rig.board.attach(i2cRecorder());
    rig.board.attach(disturber(3));
    expect(runForLists(rig).state).toEqual([0x08, 0x38, 0x08, 0x18, 0x28]);
  });

  test('sees a bus error in a START within a byte, and recovers with STO', () => {
    const rig = start(master(0x50, 1, 0));
    rig.board.attach(disturber(6));
    expect(runForLists(rig)).toMatchObject({ state: [0x08, 0x00], CONSET: [0x44], STAT: [0xf8] });
  });

  const RETRY = [0x08, 0x18, 0x28];
  test.each<[string, I2cTransfer, number[], string]>([
    ['loses in the address', { address: 0x4f }, [0x08, 0x38, ...RETRY], 'address-nack'],
    ['loses in a byte', { address: 0x50, write: [0x11] }, [0x08, 0x18, 0x38, ...RETRY], 'done'],
    ['loses and is written to', { address: OWN, write: [7] }, [0x08, 0x68, 0x80, 0xa0, ...RETRY], 'done'],
    ['loses to a general call', { address: 0, write: [7] }, [0x08, 0x78, 0x90, 0xa0, ...RETRY], 'done'],
    ['loses and is read', { address: OWN, read: 1 }, [0x08, 0xb0, 0xc0, ...RETRY], 'done'],
    ['wins', { address: 0x50, write: [0x13] }, RETRY, 'arbitration-lost'],
  ])('against another master, %s', (_title, transfer, states, outcome) => {
    const rig = start(master(0x50, 1, 0, (OWN << 1) | 1));
    rig.board.attach(i2cRecorder());
    const host = rig.board.attach(i2cHost(1, [{ ...transfer, contend: true }], { hz: 70_000 }));
    expect(runForLists(rig).state).toEqual(states);
    expect(host.state.results).toMatchObject([{ outcome }]);
  });

  test('loses arbitration in its NACK to a master that reads on', () => {
    const rig = start(master(0x50, 0, 1));
    rig.board.attach(i2cRecorder());
    const host = rig.board.attach(i2cHost(1, [{ address: 0x50, read: 2, contend: true }]));
    expect(runForLists(rig).state).toEqual([0x08, 0x40, 0x38, 0x08, 0x40, 0x58]);
    expect(host.state.results).toEqual([{ outcome: 'done', written: 0, read: [0xc3, 0xc4] }]);
  });

  test('gives way in silence to an earlier repeated START (UM10398 15.10.6.1)', () => {
    const rig = start(master(0x50, 1, 1));
    rig.board.attach(i2cRecorder());
    rig.board.attach(i2cHost(1, [{ address: 0x50, write: [0x12], read: 1, contend: true }], { hz: 400_000 }));
    expect(runForLists(rig).state).toEqual([...RETRY, ...RETRY, 0x10, 0x40, 0x58]);
  });

  test("waits for another master's STOP", () => {
    const rig = start(master(0x50, 1, 0, 0, ONE_MILLISECOND));
    const device = rig.board.attach(i2cRecorder());
    rig.board.attach(i2cHost(950_000, [{ address: 0x50, write: [1, 2, 3] }]));
    expect(runForLists(rig).state).toEqual(RETRY);
    expect(device.state.log).toEqual(['write', '1', '2', '3', 'stop', 'write', '12', 'stop']);
  });
});

describeEachEngine('I2C slave', (start) => {
  function serve(image: ReturnType<typeof slave>, ...transfers: I2cTransfer[]) {
    const rig = start(image);
    rig.board.attach(i2cRecorder());
    const host = rig.board.attach(i2cHost(500_000, transfers, { hz: 50_000 }));
    const { state = [], byte } = runForLists(rig) as Partial<Record<string, number[]>>;
    return { state, byte, ...host.state };
  }

  test('is written to, and read after a repeated START', () => {
    const { state, byte, results } = serve(slave(), { address: OWN, write: [0x11, 0xee], read: 2 });
    expect(state).toEqual([0x60, 0x80, 0x80, 0xa0, 0xa8, 0xb8, 0xc0]);
    expect(byte).toEqual([0x60, 0x11, 0xee, 0xee, 0x61, 0x40, 0x41]);
    expect(results).toEqual([{ outcome: 'done', written: 2, read: [0x40, 0x41] }]);
  });

  test('with AA clear, refuses a byte or sends its last', () => {
    const write = [1, 2, 3];
    const transfers = [
      { address: OWN, write },
      { address: 0, write },
      { address: OWN, read: 3 },
    ];
    const { state, results } = serve(slave({ adr0: (OWN << 1) | 1, limit: 2 }), ...transfers);
    expect(state).toEqual([0x60, 0x80, 0x88, 0x70, 0x90, 0x98, 0xa8, 0xb8, 0xc8]);
    expect(results).toEqual([
      { outcome: 'data-nack', written: 1, read: [] },
      { outcome: 'data-nack', written: 1, read: [] },
      { outcome: 'done', written: 0, read: [0x40, 0x41, 0xff] },
    ]);
  });

  test('answers to four addresses with their masks, which leave the general call alone', () => {
    const addresses = [OWN, OWN + 1, 0x61, 0x62, 0x04, 0x07, 0x08, 0];
    const image = slave({ adr3: 0x04 << 1, mask3: 0x07 << 1 });
    const { results } = serve(image, ...addresses.map((address) => ({ address })));
    expect(addresses.filter((_, index) => results[index].outcome === 'done')).toEqual([
      OWN,
      0x61,
      0x62,
      4,
      7,
    ]);
  });

  test('stretches the clock until SI is cleared', () => {
    const took = (delay: number) => serve(slave({ delay }), { address: OWN, write: [1] }).times[0];
    expect((took(ONE_MILLISECOND) - took(ONE_MILLISECOND / 2)) / 1e6).toBeCloseTo(2 * 0.5, 2);
  });

  test('as a monitor, hears every transfer and takes no part (UM10398 15.7.7)', () => {
    const transfers = [{ address: 0x50, write: [0x77], read: 2 }, { address: OWN }];
    const { state, byte, results, times } = serve(slave({ mmctrl: 5 }), ...transfers);
    expect(state).toEqual([0x60, 0x80, 0xa0, 0xa8, 0xb8, 0xc0, 0x60, 0xa0]);
    expect(byte).toEqual([0xa0, 0x77, 0x77, 0xa1, 0xc3, 0xc4, 0x60, 0x60]);
    expect(results).toMatchObject([{ read: [0xc3, 0xc4] }, { outcome: 'address-nack' }]);
    expect(times).toEqual(serve(slave({ adr0: 0 }), ...transfers).times);
  });

  test('as a monitor with ENA_SCL, hears its own addresses only, and stretches the clock', () => {
    const image = slave({ adr0: 0x50 << 1, mmctrl: 3, delay: ONE_MILLISECOND });
    const { state, times } = serve(image, { address: 0x51 }, { address: 0x50 });
    expect(state).toEqual([0x60, 0xa0]);
    expect(times[1] - times[0]).toBeGreaterThan(1e6);
  });

  test.each([
    ['a write', 'S 0110000 0 1 10100101 1 P', [0x60, 0x80, 0xa0], [0x60, 0xa5, 0xa5]],
    ['a STOP within a byte', 'S 0110000 0 1 101 P', [0x60, 0x00], [0x60, 0x05]],
    ['a STOP within a byte for another', 'S 0110001 0 1 101 P', undefined, undefined],
  ])('follows %s by timed pin commands', (_what, symbols, states, bytes) => {
    const { state, byte } = runForLists(start(slave()).at(...byHand(symbols)));
    expect([state, byte]).toEqual([states, bytes]);
  });
});

describe("sigrok's I2C decoder", () => {
  const decode = (rig: Rig) =>
    sigrok(
      recordVcd(rig, () => rig.runToExit()),
      'i2c:scl=PIO0_4:sda=PIO0_5',
      'i2c=addr-data',
      50,
    ).join(', ');

  test("reads the master's traffic, with the answers of a slave that stretches the clock", () => {
    const rig = new Rig(master(0x50, 1, 2));
    rig.board.attach(i2cRecorder({ stretch: 30_000 }));
    expect(decode(rig)).toBe(
      'Start, Write, Address write: 50, ACK, Data write: 12, ACK, Start repeat, Read, Address read: 50, ACK, ' +
        'Data read: C3, ACK, Data read: C4, NACK, Stop',
    );
  });

  test("reads the slave's answers", () => {
    const rig = new Rig(slave());
    rig.board.attach(i2cHost(500_000, [{ address: OWN, read: 2 }]));
    expect(decode(rig)).toBe(
      'Start, Read, Address read: 30, ACK, Data read: 40, ACK, Data read: 41, NACK, Stop',
    );
  });
});
