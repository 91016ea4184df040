import { OUTSIDE_KINDS, TRACE_KINDS, USUAL_KINDS } from '../../../src/analysis/trace/events.js';
import { LastTransfers } from '../../../src/analysis/trace/last-transfers.js';
import { placeAt, summarize } from '../../../src/analysis/trace/text.js';
import { CRP_WORDS } from '../../support/debuggee.js';
import { i2cRecorder, spiHost, spiRecorder, SSP0_PINS } from '../../support/devices.js';
import { compile } from '../../support/firmware.js';
import { differences } from '../../support/history.js';
import { kernelFirmware } from '../../support/kernels.js';
import { Rig } from '../../support/rig.js';
import { changesOf, recordVcd, sigrok } from '../../support/sigrok.js';
import { heard, lineWith, ROUNDS, roundsRig } from './support.js';

const hexOf = (byte: number) => byte.toString(16).toUpperCase().padStart(2, '0');

describe('the events of a run', () => {
  const rig = roundsRig().at('3ms uart send hi\\n');
  let vcd: string;
  const events = heard(rig, USUAL_KINDS, () => (vcd = recordVcd(rig, () => rig.runToExit())));
  const of = (kind: string) => events.filter((event) => event.kind === kind);
  const lineOf = ({ pc }) => placeAt(pc, rig.target.symbols).line;

  test("I2C is what sigrok's decoder reads in the VCD", () => {
    const theirs = sigrok(vcd, 'i2c:scl=PIO0_4:sda=PIO0_5', 'i2c=addr-data', 100).filter((text) =>
      /:|ACK/.test(text),
    );
    const ours = of('i2c').flatMap(({ address, direction, data, nack }) => [
      `Address ${direction}: ${hexOf(address)}`,
      nack === 'address' ? 'NACK' : 'ACK',
      ...data.flatMap((byte, index) => [
        `Data ${direction}: ${hexOf(byte)}`,
        direction === 'read' && index === data.length - 1 ? 'NACK' : 'ACK',
      ]),
    ]);
    expect(ours).toEqual(theirs);
    expect(of('i2c').slice(4, 7).map(summarize)).toEqual([
      '0x50 (memory) write 02',
      '0x50 (memory) read C7 C8',
      '0x31 write NACK',
    ]);
  });

  test.each(['mosi', 'miso'])("SPI's %s is what sigrok reads, a selection at a time", (line) => {
    const theirs = sigrok(
      vcd,
      'spi:clk=PIO0_6:mosi=PIO0_9:miso=PIO0_8:cs=PIO0_2',
      `spi=${line}-transfer`,
      100,
    );
    expect(of('spi').map((event) => event[line].map(hexOf).join(' '))).toEqual(
      theirs.filter((text) => /^\w\w /.test(text)),
    );
    expect(of('spi').map(({ bus, device }) => `${bus} ${device}`)).toEqual(ROUNDS.map(() => 'SSP0 radio'));
  });

  test.each([
    ['tx', 'PIO1_7', 8],
    ['rx', 'PIO1_6', 1],
  ])("the UART's %s is what sigrok reads, a line at a time", (direction, pin, count) => {
    const lines = of('uart').filter((event) => event.direction === direction);
    expect(lines.flatMap(({ data }) => data.map(hexOf))).toEqual(
      sigrok(vcd, `uart:rx=${pin}:baudrate=125000`, 'uart=rx-data', 500),
    );
    expect(lines).toHaveLength(count);
    const [[startBit]] = changesOf(vcd, pin).filter(([time, level]) => time > 0 && level === 0);
    expect(Math.abs(lines[0].time - startBit)).toBeLessThan(1000);
  });

  test('CAN has each frame that the firmware sent', () => {
    expect(of('can').map(summarize)).toEqual(ROUNDS.map((round) => `tx 12${round}#EFBE`));
  });

  test('edges have the times of the VCD, and the lines of buses are left out', () => {
    const edges = of('pin').filter(({ pin }) => pin === 'PIO0_7');
    expect(edges.map(({ time, level }) => [Math.round(time), level])).toEqual(
      changesOf(vcd, 'PIO0_7').slice(1),
    );
    expect(new Set(of('pin').map(({ pin }) => pin))).toEqual(new Set(['PIO0_2', 'PIO0_7']));
  });

  test('each transfer has the line that began it', () => {
    const linesOf = (kind: string) => [
      ...new Set(
        of(kind)
          .filter(({ direction }) => direction !== 'rx')
          .map(lineOf),
      ),
    ];
    expect(['i2c', 'spi', 'uart', 'flash'].map(linesOf)).toEqual(
      ['asks for a START', 'selects', 'prints', 'erases'].map((comment) => [lineWith(comment)]),
    );
    expect(placeAt(of('can')[0].pc, rig.target.symbols).function).toBe('transfer');
  });

  test('SysTick wakes the core once in its period', () => {
    const entries = of('irq')
      .filter(({ phase }) => phase === 'enter')
      .slice(0, 8);
    expect(entries.map(({ cycle }) => cycle - entries[0].cycle)).toEqual(
      ROUNDS.map((round) => 24000 * round),
    );
    expect(
      of('irq')
        .map(({ phase }) => phase)
        .join(' '),
    ).toMatch(/^(enter exit ?)+$/);
    expect(of('power').map(({ mode }) => mode)).toEqual(ROUNDS.flatMap(() => ['sleep', 'active']));
    expect(of('flash')).toMatchObject([{ operation: 'erase', address: 0x7000, length: 0x1000 }]);
  });

  test('they are the same without the VCD, which takes every shortcut away', () => {
    expect(heard(roundsRig().at('3ms uart send hi\\n'), USUAL_KINDS)).toEqual(events);
  });
});

test('listening changes nothing, and no engine hides an event', () => {
  const quiet = roundsRig();
  quiet.runToExit();
  const [slow, fast] = (['interpreter', 'eager'] as const).map((engine) => {
    const rig = roundsRig({ engine });
    const events = heard(rig, TRACE_KINDS);
    expect(differences(rig.board.states.save(), quiet.board.states.save())).toEqual([]);
    return events;
  });
  expect(JSON.stringify(fast) === JSON.stringify(slow)).toBe(true);
  const writes = fast
    .filter(({ name }) => name === 'UART.THR')
    .map(({ value }) => String.fromCharCode(value));
  expect(writes.join('')).toBe(quiet.printed.uart);
});

test('buses that are worked through GPIO are decoded too', () => {
  const i2c = new Rig(compile('buses/i2c.c').scenario('bit_banged'));
  i2c.board.attach(i2cRecorder({ scl: 'PIO2_4', sda: 'PIO2_5' }));
  const messages = heard(i2c, ['i2c']);
  expect(messages.map(summarize)).toEqual(['0x50 (recorder) write 12', '0x50 (recorder) read C3 C4']);
  expect(messages[0].bus).toBe('I2C on PIO2_4/PIO2_5');

  const spi = new Rig(compile('buses/ssp.c').scenario('bit_banged'));
  const { state } = spi.board.attach(spiRecorder({ ...SSP0_PINS, select: 'PIO0_3' }));
  const transfers = heard(spi, ['spi']);
  expect(transfers.flatMap(({ mosi }) => mosi)).toEqual(state.frames);
  expect(transfers[0]).toMatchObject({ bus: 'SPI on PIO0_6', device: 'recorder' });
});

test("an SSP's frames are told of with no device too, but not in loopback", () => {
  const ssp = compile('buses/ssp.c');
  expect(heard(new Rig(ssp.scenario('master', 15, 4)), ['spi']).map(summarize)).toEqual([
    '(no device) MOSI 9FA5 013C 80FF 7E00 MISO FFFF FFFF FFFF FFFF',
  ]);
  expect(heard(new Rig(ssp.scenario('loopback', 15, 4)), ['spi'])).toEqual([]);
});

test.each(['ChibiOS RT 7', 'RTX 5.5'])('each switch of %s is told of, whatever the engine', (layout) => {
  const [slow, fast] = (['interpreter', 'eager'] as const).map((engine) => {
    const rig = new Rig(kernelFirmware(layout), { engine });
    return heard(rig, ['task'], () => rig.runFor('3ms'));
  });
  expect(fast).toEqual(slow);
  expect(fast.map(({ name }) => name).join(' ')).toMatch(/^sleeper waiter spinner( worker sleeper){10}/);
});

test.each([
  ['answers', 0, [0xa5, 0x3c]],
  ['is kept off MISO by SOD', 8, []],
])('a slave SSP that %s is traced as its pins show it', (_what, cr1, miso) => {
  const MODE_1 = 0x87;
  const rig = new Rig(compile('buses/ssp.c').scenario('slave', MODE_1, cr1, 2));
  rig.board.attach(spiHost([1, 2], { ...SSP0_PINS, mode: 1 }));
  const events = heard(rig, ['spi']);
  expect(events.flatMap((event) => event.mosi)).toEqual([1, 2]);
  expect(events.flatMap((event) => event.miso)).toEqual(miso);
});

test('code read protection leaves only what the pins show, with no place or cycle', () => {
  const rig = roundsRig({}, compile('trace/rounds.c', { defines: { CRP_WORD: CRP_WORDS[1] } }));
  const events = heard(rig, TRACE_KINDS, () => rig.runFor('10ms'));
  expect(new Set(events.map(({ kind }) => kind))).toEqual(new Set(OUTSIDE_KINDS));
  expect(events.filter(({ pc = null, cycle }) => pc !== null || cycle !== null)).toEqual([]);
  expect(() => rig.command('trace')).toThrow('code read protection');
  expect(() => rig.command('catch irq')).toThrow('CRP1 is in force');
  rig.command('catch i2c nack');
  expect(rig.runFor('10ms')).toMatchObject({
    reason: 'event',
    text: expect.stringMatching(/0x31 write NACK$/),
  });
});

test('the last transfers give the beginning and the length of a long one, also while it is under way', () => {
  const rig = new Rig(compile('buses/ssp.c').scenario('long_transfers'));
  const { state } = rig.board.attach(spiRecorder({ ...SSP0_PINS, select: 'PIO0_3' }));
  const last = new LastTransfers(rig.target);
  rig.runToExit();
  const beginning = (count) => Array.from({ length: count }, (_, index) => hexOf(index)).join(' ');
  expect(state.frames).toHaveLength(2000 + 3 + 40);
  expect(last.describe().match(/\(.*?\) MOSI .*?(?= MISO)/g)).toEqual([
    `(recorder) MOSI ${beginning(24)} ... (2000 in all)`,
    `(no device) MOSI ${beginning(2)}`,
    `(recorder) MOSI ${beginning(3)}`,
    `(recorder) MOSI ${beginning(24)} ... (40 in all)`,
  ]);
});
