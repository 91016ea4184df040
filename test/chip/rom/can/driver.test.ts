import { CAN_PART, sdoClient, tapBus } from '../../../support/can.js';
import { compile, parseReportLists } from '../../../support/firmware.js';
import { describeEachEngine } from '../../../support/rig.js';

const firmware = compile('can/rom-driver.c');

// UM10398 17.4.4 and 17.4.12.
const [EXTENDED, REMOTE] = [0x20000000, 0x40000000];
const [PASS, WARN, BOFF, STUF, FORM, ACK, BIT1, BIT0, CRC] = Array.from({ length: 9 }, (_, bit) => 1 << bit);
const CAN_EXCEPTION = 16 + 13;

describeEachEngine("the ROM's CAN driver", (start) => {
  function run(image, commands: string[], acknowledge = true) {
    const rig = start(image, CAN_PART);
    const { frames } = tapBus(rig, { acknowledge });
    const stop = rig.at(...commands.map((command, i) => `${2 * i}ms can ${command}`)).runFor('20ms');
    return { rig, frames, stop, all: parseReportLists(rig.printed.semihosting) };
  }

  test.each([
    ['in the interrupt', 1, CAN_EXCEPTION],
    ['when polled', 0, 0],
  ])('calls back %s, and leaves the RAM that it reserves alone', (_, interrupts, level) => {
    const { rig, all, frames } = run(firmware.scenario('echo', interrupts, 0x400, 0x700), [
      'ack on',
      'send 4A0#C0FFEE',
    ]);
    expect(frames).toEqual(['4A0#C0FFEE', '4A1#C0FFEE']);
    expect(all).toMatchObject({ table: [0x1fff334c], valid: [2 ** 31], rx: [31], tx: [0], level: [level] });
    const reserved = rig.target.memory.read(0x10000050, 0x69, 'peek');
    expect(new Set(reserved)).toEqual(new Set([0x5a]));
  });

  const OFFERED = ['410#01', '510#02', '10400000#03', '420#R2'];
  test.each([
    ['a range of standard identifiers', 0x400, 0x700, ['411#01', '421#R2']],
    ['data frames only', 0x400, REMOTE | 0x700, ['411#01']],
    ['remote frames only', REMOTE | 0x400, 0x700, ['421#R2']],
    ['one extended identifier', EXTENDED | 0x10400000, 0x1fffffff, ['10400001#03']],
    ['every standard frame', 0, EXTENDED, ['411#01', '511#02', '421#R2']],
    ['every extended frame', EXTENDED, EXTENDED, ['10400001#03']],
    ['everything', 0, 0, ['411#01', '511#02', '10400001#03', '421#R2']],
  ])('receives %s', (_, modeId, mask, echoes) => {
    const { frames } = run(
      firmware.scenario('echo', 1, modeId, mask),
      OFFERED.map((frame) => `send ${frame}`),
    );
    expect(frames.filter((frame) => !OFFERED.includes(frame))).toEqual(echoes);
  });

  test('sends a remote frame, and receives the answer in the same object', () => {
    const { all, frames } = run(firmware.scenario('ask'), ['ack on', 'send 300#AABB']);
    expect(frames).toEqual(['300#R2', '300#AABB', '301#AABB']);
    expect(all).toMatchObject({ tx: [4, 0], rx: [4] });
  });

  test('works without callbacks, mixed with reads of the registers', () => {
    const { all, frames, stop } = run(firmware.scenario('without_callbacks'), ['send 100#0A0B0C']);
    expect(stop).toEqual({ reason: 'exit', code: 0 });
    expect(frames.sort()).toEqual(['100#0A0B0C', '1ABCDEF0#0102030405060708']);
    expect(all).toEqual({
      requested: [4],
      fresh: [1, 0],
      id: [0x100],
      dlc: [3],
      byte: [12],
      valid_after_init: [0],
    });
  });

  test('tells a lone node that nobody acknowledges', () => {
    expect(run(firmware.scenario('ask'), [], false).all.error).toEqual([ACK, ACK | WARN, ACK | WARN | PASS]);
  });

  test('names each cause of an error', () => {
    const faults = ['stuff', 'form', 'crc'].flatMap((kind) => [`fault ${kind} 1`, 'send 100#']);
    expect(run(firmware.scenario('echo', 1, 0x400, 0x700), faults).all.error).toEqual([STUF, FORM, CRC]);
    expect(run(firmware.scenario('ask'), ['fault bit0 1']).all.error).toEqual([BIT0]);
  });

  test('reports bus-off once, and recovers when init_can is called again, however often', () => {
    const { all, frames, stop } = run(firmware.scenario('recover'), ['fault bit1 32']);
    expect(all.error.at(-1)).toBe(BIT1 | WARN | PASS | BOFF);
    expect([stop.reason, frames]).toEqual(['exit', ['100#01']]);
  });

  test('faults on a bad pointer, as the real code would', () => {
    expect(run(firmware.scenario('bad_pointer'), []).stop).toEqual({ reason: 'hardfault' });
  });

  // The frames are those of CiA 301, 7.2.4.3.
  describe.each([
    ['in the interrupt', 1],
    ['by canopen_handler', 0],
  ])('serves SDOs %s', (_, inInterrupt) => {
    function converse(exchanges: string[][], withCallbacks = 1) {
      const rig = start(firmware.scenario('canopen', inInterrupt, withCallbacks), CAN_PART);
      const ask = sdoClient(rig, 20);
      expect(exchanges.map(([request]) => [request, ask(request)])).toEqual(exchanges);
      return parseReportLists(rig.printed.semihosting);
    }

    test('expedited, with callbacks that update, condition and refuse', () => {
      const reports = converse([
        ['40 00 10 00 00 00 00 00', '43 00 10 00 54 45 53 54'],
        ['40 00 20 00', '4F 00 20 00 4D 00 00 00'],
        ['40 18 10 02 00 00 00 00', '43 18 10 02 78 56 34 12'],
        ['40 01 20 00 00 00 00 00', '4B 01 20 00 35 12 00 00'],
        ['2B 01 20 00 55 AA 00 00', '60 01 20 00 00 00 00 00'],
        ['2B 01 20 00 00 00 00 00', '80 01 20 00 30 00 09 06'],
        ['40 01 20 00 00 00 00 00', '4B 01 20 00 56 2A 00 00'],
        ['22 01 20 00 01 02 03 04', '60 01 20 00 00 00 00 00'],
        ['40 01 20 00 00 00 00 00', '4B 01 20 00 02 02 00 00'],
        ['40 01 10 00 00 00 00 00', '80 01 10 00 22 00 00 08'],
      ]);
      // Neither the receive nor the transmit callback hears of SDOs (UM10398 17.4.10, 17.4.11).
      expect(reports).toEqual({});
    });

    test('segmented, both ways', () => {
      const reports = converse([
        ['21 00 22 00 09 00 00 00', '60 00 22 00 00 00 00 00'],
        ['00 01 02 03 04 05 06 07', '20 00 00 00 00 00 00 00'],
        ['1B FA 09 00 00 00 00 00', '30'],
        ['40 00 22 00 00 00 00 00', '40 00 22 00 00 00 00 00'],
        ['60 00 00 00 00 00 00 00', '00 01 02 03 04 05 06 07'],
        ['70 00 00 00 00 00 00 00', '1B FA 09 00 00 00 00 00'],
        ['27 00 22 00 41 42 43 00', '60 00 22 00 00 00 00 00'],
        ['40 00 22 00 00 00 00 00', '40 00 22 00 00 00 00 00'],
        ['60 00 00 00 00 00 00 00', '09 41 42 43 00 00 00 00'],
      ]);
      expect(reports).toEqual({ write_phase: [1, 0, 0, 2, 1, 0, 2], read_phase: [1, 0, 0, 2, 1, 0, 2] });
    });

    test('with aborts for what cannot be done, unless the fall-back callback steps in', () => {
      converse([
        ['40 34 12 00 00 00 00 00', '80 34 12 00 00 00 02 06'],
        ['40 03 20 00 00 00 00 00', '80 03 20 00 00 00 02 06'],
        ['40 18 10 09 00 00 00 00', '80 18 10 09 11 00 09 06'],
        ['40 02 20 00 00 00 00 00', '80 02 20 00 01 00 01 06'],
        ['23 00 10 00 01 00 00 00', '80 00 10 00 02 00 01 06'],
        ['23 01 20 00 01 00 00 00', '80 01 20 00 10 00 07 06'],
        ['E0 01 20 00 00 00 00 00', '80 01 20 00 01 00 04 05'],
        ['60 00 00 00 00 00 00 00', '80 00 00 00 01 00 04 05'],
        ['21 00 22 00 20 00 00 00', '60 00 22 00 00 00 00 00'],
        ['10 01 02 03 04 05 06 07', '80 00 22 00 00 00 03 05'],
        ['21 00 22 00 20 00 00 00', '60 00 22 00 00 00 00 00'],
        ['00 01 02 03 04 05 06 07', '20 00 00 00 00 00 00 00'],
        ['10 01 02 03 04 05 06 07', '30 00 00 00 00 00 00 00'],
        ['00 01 02 03 04 05 06 07', '80 00 22 00 20 00 00 08'],
        ['80 00 22 00 00 00 04 05', ''],
        ['A0 01 02 03 04 05', '05 04 03 02 01 A0'],
        ['40 00 30 00 00 00 00 00', ''],
      ]);
    });

    test('without callbacks', () => {
      const exchanges = [
        ['2B 01 20 00 55 AA 00 00', '60 01 20 00 00 00 00 00'],
        ['40 01 20 00 00 00 00 00', '4B 01 20 00 55 AA 00 00'],
        ['40 00 22 00 00 00 00 00', '80 00 22 00 00 00 01 06'],
      ];
      converse(exchanges, 0);
    });
  });

  test('continues from a state saved in the middle of an SDO, in a fresh board', () => {
    const image = firmware.scenario('canopen', 1, 1);
    for (let microseconds = 290; microseconds < 500; microseconds += 70) {
      const [first, second] = [start(image, CAN_PART), start(image, CAN_PART)];
      const taps = [tapBus(first), tapBus(second)];
      first.command('can send 614#2700220041424300');
      first.runFor(`${microseconds}us`);
      second.board.states.restore(first.board.states.save());
      for (const rig of [first, second]) rig.runFor('2ms');
      expect(taps[1].frames.at(-1)).toBe('594#6000220000000000');
      expect(second.board.states.save()).toEqual(first.board.states.save());
    }
  });
});
