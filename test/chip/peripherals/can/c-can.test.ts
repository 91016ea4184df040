import fc from 'fast-check';
import { CAN_PART, frameBits, tapBus, wireBits } from '../../../support/can.js';
import { compile, parseReportLists } from '../../../support/firmware.js';
import { describeEachEngine, Rig } from '../../../support/rig.js';

const firmware = compile('can/controller.c');

// UM10398 tables 246, 247, 251, 259, 261 and 262.
const [IE, SIE, EIE, DAR] = [0x02, 0x04, 0x08, 0x20];
const [TXOK, RXOK, EPASS, EWARN, BOFF] = [0x08, 0x10, 0x20, 0x40, 0x80];
const LEC = { stuff: 1, form: 2, ack: 3, bit1: 4, bit0: 5, crc: 6 };
const [SILENT, LBACK, TX_DOMINANT, TX_RECESSIVE] = [0x08, 0x10, 0x40, 0x60];
const [EOB, RXIE, UMASK, INTPND, MSGLST, NEWDAT] = [0x80, 0x400, 0x1000, 0x2000, 0x4000, 0x8000];
const [MSGVAL, XTD, DIR, MXTD, MDIR] = [2 ** 31, 2 ** 30, 2 ** 29, 2 ** 31, 2 ** 30];
const std = (id: number) => id * 2 ** 18;
const objects = (...numbers: number[]) => numbers.reduce((sum, number) => sum + 2 ** (number - 1), 0);
/** Far enough apart for the firmware to report on each. */
const spaced = (frames: string[]) => frames.map((frame, i) => `${2 * i}ms can send ${frame}`);

describeEachEngine('C_CAN', (start) => {
  function run(scenario: string, args: number[] = [], commands: string[] = [], acknowledge = true) {
    const rig = start(firmware.scenario(scenario, ...args), CAN_PART);
    const tap = tapBus(rig, { acknowledge });
    rig.at(...commands.map((command) => (/^\d/.test(command) ? command : `0s ${command}`)));
    const last = rig.runToExit('200ms');
    return { ...tap, rig, last, all: parseReportLists(rig.printed.semihosting) };
  }

  test('has the reset values of table 245, and guards BT, BRPE and TEST', () => {
    const { all } = run('registers');
    const notZero = all.reset.flatMap((value, word) => (value ? [[4 * word, value]] : []));
    // prettier-ignore
    expect(notZero).toEqual([
      [0x00, 1], [0x0c, 0x2301], [0x20, 1], [0x28, 0xffff], [0x2c, 0xffff],
      [0x80, 1], [0x88, 0xffff], [0x8c, 0xffff], [0x180, 1],
    ]);
    expect(all.locked).toEqual([0x2301, 0, 0]);
    expect(all.open).toEqual([0x7fff, 0xf, 0x1c, 0x1f]);
  });

  test('warns of more than 100 kbit/s from the IRC (16.2)', () => {
    const warnings = (bitTiming: number, onCrystal: number) =>
      run('timing', [0, bitTiming, 0, onCrystal]).rig.notices.filter((text) => text.includes('IRC')).length;
    expect([warnings(0x1801, 0), warnings(0x4dc5, 0), warnings(0x1801, 1)]).toEqual([1, 0, 0]);
  });

  test('moves whole and partial objects through both interfaces (16.6.2, 16.7.3.2)', () => {
    const { all, last } = run('interfaces');
    expect(last.valid).toBe(0xffffffff);
    expect(all.found).toEqual(Array.from({ length: 64 }, (_, number) => number % 32 || 32));
    expect(last.unselected).toBe(0);
    expect(last).toMatchObject({ arb: MSGVAL + std(17), mctrl: EOB + 8, low: 0xaabbccdd, high: ~17 >>> 0 });
    expect(last.requested).toBe(objects(17));
    expect(all.flags).toEqual([objects(20), 20, NEWDAT + INTPND, 0]);
    expect(all.busy).toEqual([0x8001, 1]);
    expect(all.after_reset).toEqual([0, 0xccdd]);
  });

  test.each([
    ['500 kbit/s', [0, 0x1801, 0], 2000],
    ['100 kbit/s', [0, 0x4dc5, 0], 10_000],
    ['the divider and the prescaler extension', [2, 0x2301, 1], (3 * 66 * 8 * 1000) / 12],
  ])('sends in order of object number, each frame as long as its bits, with %s', (_, timing, bitTime) => {
    const { frames, times, last } = run('timing', timing);
    expect(frames).toEqual(['7FF#55', '01234567#00000000FFFFFFFF', '001#', '321#R2']);
    for (const i of [1, 2, 3])
      expect(times[i] - times[i - 1]).toBeCloseTo((3 + frameBits(frames[i])) * bitTime);
    expect(last).toMatchObject({ stat: TXOK, ec: 0 });
  });

  const OFFERED = ['123#01', '124#02', '523#03', '123#R1', '048C0000#04', '048C0001#05', '048C0000#R'];
  test.each([
    ['no mask', std(0x123), 0, 0, [1, 0, 0, 0, 0, 0, 0]],
    ['no mask, extended', XTD + std(0x123) + 1, 0, 0, [0, 0, 0, 0, 0, 1, 0]],
    ['no mask, and rubbish below a standard identifier', std(0x123) + 0x3ffff, 0, 0, [1, 0, 0, 0, 0, 0, 0]],
    ['a range', std(0x120), MXTD + MDIR + std(0x7f0), UMASK, [1, 1, 0, 0, 0, 0, 0]],
    ['either format', std(0x123), MDIR + 0x1fffffff, UMASK, [1, 0, 0, 0, 1, 0, 0]],
    ['either direction', std(0x123), MXTD + std(0x7ff), UMASK, [1, 0, 0, 1, 0, 0, 0]],
    ['remote frames', DIR + std(0x123), MXTD + MDIR + std(0x7ff), UMASK, [0, 0, 0, 1, 0, 0, 0]],
    ['a transmit object without a mask', DIR + std(0x123), 0, 0, [0, 0, 0, 0, 0, 0, 0]],
    ['everything', 0, 0, UMASK, [1, 1, 1, 1, 1, 1, 1]],
  ])('filters with %s (16.7.3.4)', (_, arbitration, mask, control, taken) => {
    const { all } = run('filter', [arbitration, mask, control, OFFERED.length], spaced(OFFERED));
    expect(all.taken).toEqual(taken);
  });

  test('stores the identifier, format, direction and length that it received', () => {
    const { all } = run(
      'filter',
      [0, 0, UMASK | RXIE, 3],
      spaced(['1ABCDEF0#0102030405060708_C', '7FF#AA', '055#R5']),
    );
    expect(all.arb).toEqual([MSGVAL + XTD + 0x1abcdef0, MSGVAL + std(0x7ff), MSGVAL + DIR + std(0x55)]);
    expect(all.mctrl).toEqual([12, 1, 5].map((dlc) => NEWDAT + INTPND + UMASK + RXIE + EOB + dlc));
    expect([all.low[0], all.high[0], all.low[1] & 0xff, all.low[2]]).toEqual([
      0x04030201, 0x08070605, 0xaa, 0x11223344,
    ]);
  });

  test('fills a FIFO from the lowest object and overwrites only its last (16.7.3.10)', () => {
    const { all } = run('fifo', [], ['can send 100#01 100#02 100#03 100#04 100#05', '5ms can send 100#06']);
    expect(all.new).toEqual([objects(15, 16, 17), objects(15)]);
    expect(all.low).toEqual([1, 2, 5]);
    expect(all.mctrl).toEqual([NEWDAT + 1, NEWDAT + 1, NEWDAT + MSGLST + EOB + 1]);
  });

  test('answers a remote frame by itself only with RMTEN (16.7.3.4.2)', () => {
    const { frames, last } = run('answer_remote', [], ['can send 201#R2 200#R2']);
    expect(frames).toEqual(['201#R2', '200#R2', '200#EFBE']);
    expect(last.new).toBe(0);
  });

  test('sends an object again that got new data on the way (16.7.3.7)', () => {
    expect(run('update_in_flight').frames).toEqual(['100#01', '100#02']);
  });

  test.each([
    ['objects by number', 0, [7, 9, 32]],
    ['the status first', SIE, [0x8000, 7, 9, 32]],
  ])('interrupts for %s, and only with IE (16.7.4)', (_, control, order) => {
    const { all, last } = run('interrupts', [control], ['can send 100# 101# 102#']);
    expect(all.int).toEqual(order);
    expect(last).toMatchObject({ pending_while_disabled: 0, left: 0 });
  });

  test('contends with frames from outside by identifier', () => {
    const { frames } = run('send_one', [0], ['can send 1FF#01 07FFFFFF#02 200#R 100#03']);
    expect(frames).toEqual(['1FF#01', '07FFFFFF#02', '200#42', '200#R', '100#03']);
  });

  test('alone on the bus, warns after 12 tries and stays passive at 128', () => {
    const { all, last, frames } = run('send_one', [IE | EIE], [], false);
    expect(all.stat).toEqual([EWARN + LEC.ack, EWARN + EPASS + LEC.ack]);
    expect(all.ec).toEqual([96, 128]);
    expect(last).toMatchObject({ requested: 1, init: 0 });
    expect(frames).toEqual([]);
  });

  test('gets through, and leaves the passive state, once another node acknowledges', () => {
    const { last, frames } = run('send_one', [0], ['5ms can ack on'], false);
    expect(last).toMatchObject({ stat: EWARN + TXOK, ec: 127, requested: 0 });
    expect(frames).toEqual(['200#42']);
  });

  test.each([
    ['succeeds', [], { new: 0, stat: TXOK, ec: 0 }, ['200#42']],
    ['meets an error', ['can fault form 1'], { new: 1, stat: LEC.form, ec: 8 }, []],
    ['loses the arbitration', ['can send 100#'], { new: 1, stat: RXOK, ec: 0 }, ['100#']],
  ])('with DAR, tries once and shows in NEWDAT that it %s (16.7.2.3)', (_, commands, reports, expected) => {
    const { last, frames } = run('send_one', [DAR], commands);
    expect(last).toMatchObject({ ...reports, requested: 0 });
    expect(frames).toEqual(expected);
  });

  test.each(['form', 'ack', 'bit1', 'bit0'])(
    'reports a %s error in sending, counts 8 and tries again',
    (kind) => {
      const { all, frames } = run('send_one', [IE | SIE], [`can fault ${kind} 1`]);
      expect(all.stat[0]).toBe(LEC[kind]);
      expect([all.ec.at(-1), frames]).toEqual([7, ['200#42']]);
    },
  );

  test.each(['stuff', 'form', 'crc'])('reports a %s error in receiving, up to the passive level', (kind) => {
    const { last } = run('listen', [10_000], [`can fault ${kind}`, 'can send 100#']);
    expect(last).toEqual({ stat: EWARN + EPASS + LEC[kind], ec: 0xff00, new: 0 });
  });

  test('counts 1 for a receive error, and takes 1 off for a good frame', () => {
    expect(run('listen', [2000], ['can fault crc 5', 'can send 100#']).last).toEqual({
      stat: RXOK,
      ec: 4 << 8,
      new: 1,
    });
  });

  test.each([
    ['31 errors', ['can fault bit1 31'], 0, ['200#42']],
    ['32 errors', ['can fault bit1 32'], 1, []],
    ['a node at another bit rate', ['can bitrate 250k'], 1, []],
    ['a node whose bit rate is 1 % off', ['can bitrate 505k'], 0, ['200#42']],
  ])('is bus-off, or not, after %s', (_, commands, busOff, expected) => {
    const { last, frames } = run('send_one', [0], commands);
    expect([last.stat & BOFF, last.init, frames]).toEqual([busOff * BOFF, busOff, expected]);
  });

  test('recovers from bus-off in 129 runs of 11 bits once INIT is cleared (16.6.1.1)', () => {
    const { all, last, frames } = run('recover', [], ['can fault bit1 32']);
    expect(all.stat[0]).toBe(BOFF + EWARN + EPASS + LEC.bit1);
    expect(last).toMatchObject({ runs: 129, stat: TXOK, ec: 0 });
    expect(last.bits - 129 * 11).toBeGreaterThanOrEqual(0);
    expect(last.bits - 129 * 11).toBeLessThan(3);
    expect(frames).toEqual(['200#42']);
  });

  test('does not recover while the bus is stuck dominant', () => {
    const { last } = run(
      'recover',
      [],
      ['can fault bit1 32', '5ms can fault dominant', '50ms can fault off'],
    );
    expect(last.runs).toBe(129);
    expect(last.bits).toBeGreaterThan(20_000);
  });

  test.each([
    ['loop-back', LBACK, { stat: TXOK + RXOK, requested: 0, low: 0x42 }, ['123#42']],
    ['silent loop-back', LBACK | SILENT, { stat: TXOK + RXOK, requested: 0, low: 0x42 }, []],
    ['silent', SILENT, { stat: RXOK, requested: 1, low: 0x99 }, ['1AA#99']],
    ['dominant pin', TX_DOMINANT, { stat: 0, requested: 1, rx: 1 }, []],
    ['recessive pin', TX_RECESSIVE, { stat: BOFF + EWARN + EPASS + LEC.bit0, requested: 1, rx: 0 }, []],
  ])('has the %s test mode (16.7.2.4)', (_, modes, reports, expected) => {
    const { last, frames } = run(
      'test_mode',
      [modes],
      modes === TX_RECESSIVE ? [] : ['can send 1AA#99'],
      false,
    );
    expect(last).toMatchObject(reports);
    expect(frames).toEqual(expected);
  });

  test('in basic mode sends from a locked IF1, receives into IF2, and can cancel (16.7.2.4.4)', () => {
    const { all, frames } = run('basic_mode', [], ['2ms can send 111#01', '4ms can send 222#0203']);
    expect(frames).toEqual(['00001000#AABBCC', '111#01', '222#0203']);
    expect(all).toMatchObject({ locked: [0xbbaa], arb: [std(0x111), std(0x222)], low: [1, 0x0302] });
    expect(all.mctrl).toEqual([NEWDAT + 1, NEWDAT + MSGLST + 2]);
  });

  test('shows each bit of a frame in TEST.RX', () => {
    const { last } = run('watch_pin', [], ['can send 2A5#00FF5A']);
    const acknowledge = 1;
    expect(last.edges).toBe(wireBits('2A5#00FF5A').match(/0+/g).length + acknowledge);
  });

  test.each([
    ['INIT is set', 0],
    ['its clock is gated', 1],
  ])('gives up a frame when %s, and sends it again later', (_, how) => {
    const { last, frames, times } = run('leave_mid_frame', [how]);
    expect([last.requested, frames]).toEqual([1, ['100#00000000FFFFFFFF']]);
    expect(times[0]).toBeGreaterThan(550 * 2000);
  });

  test('continues identically from a state saved at any moment, in a fresh board', () => {
    const image = firmware.scenario('echo');
    const begin = () => {
      const rig = start(image, CAN_PART);
      return { rig, tap: tapBus(rig) };
    };
    for (const moment of ['150us', '333us', '801us', '1234us']) {
      const [first, second] = [begin(), begin()];
      first.rig.command('can send 700#11 1FFFFFFF#2233 701#R3 702#0102030405060708');
      first.rig.command('can fault crc 2');
      first.rig.runFor(moment);
      second.rig.board.states.restore(first.rig.board.states.save());
      const before = first.tap.times.length;
      for (const { rig } of [first, second]) rig.runFor('3ms');
      expect(first.tap.frames).toHaveLength(8);
      expect(second.tap.times).toEqual(first.tap.times.slice(before));
      expect(second.rig.board.states.save()).toEqual(first.rig.board.states.save());
    }
  });
});

test('a debugger that looks at STAT leaves the status interrupt pending', () => {
  const rig = new Rig(firmware.scenario('send_one', SIE), CAN_PART);
  tapBus(rig);
  rig.runFor('2ms');
  expect([rig.word(0x40050004), rig.word(0x40050010)]).toEqual([TXOK, 0x8000]);
});

test('no register values make it throw or stop time', () => {
  const offset = fc.oneof(
    fc.constantFrom(0x00, 0x0c, 0x14, 0x20, 0x24, 0x34, 0x38, 0x80),
    fc.nat(0x60).map((n) => 4 * n),
  );
  const write = fc.tuple(
    offset,
    fc.oneof(fc.nat(0xffff), fc.constantFrom(0, 0x41, 0x80, 0xff, 0xa000, 0x8180)),
  );
  const rig = new Rig(firmware.scenario('listen', 100), CAN_PART);
  rig.runToExit();
  fc.assert(
    fc.property(fc.array(write, { minLength: 20, maxLength: 40 }), (writes) => {
      const before = rig.now;
      if (rig.board.can.adapter.waiting() === 0) rig.command('can send 100#01 000#R');
      for (const [at, value] of writes) {
        rig.chip.bus.write(0x40050000 + at, value);
        rig.command('advance 50us');
      }
      return rig.now >= before + writes.length * 49_000 && !/NaN|Infinity/.test(rig.command('can'));
    }),
    { seed: 3, numRuns: 60 },
  );
});
