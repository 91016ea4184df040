import { USUAL_KINDS } from '../../../src/analysis/trace/events.js';
import { latestEvents } from '../../../src/analysis/trace/past.js';
import { withHandlers } from '../../cpu/support.js';
import { differences, go, withHistory } from '../../support/history.js';
import { kernelFirmware } from '../../support/kernels.js';
import { Rig } from '../../support/rig.js';
import { firmware, heard, lineWith, roundsRig } from './support.js';

/** In short runs, so that checkpoints fall inside transfers. */
function runInPieces(rig: Rig, count: number) {
  for (let piece = 0; piece < count; piece++) rig.runFor('170us');
}

const recorded = () => withHistory(roundsRig(), { tick: 12 });
const roundOf = (rig: Rig) => rig.word(firmware.symbol('round_number'));

describe('trace', () => {
  const rig = recorded();
  const live = heard(rig, USUAL_KINDS, () => runInPieces(rig, 77));

  test.each([
    [USUAL_KINDS, 1000],
    [USUAL_KINDS, 7],
    [['i2c'], 3],
    [['uart', 'can'], 4],
  ] as const)('a replay finds what a listener heard: %j, %d', (kinds, count) => {
    const before = rig.board.states.save();
    const expected = live.filter(({ kind }) => kinds.includes(kind)).slice(-count);
    expect(latestEvents(rig.target, { kinds, count }).events).toEqual(expected);
    expect(differences(rig.board.states.save(), before)).toEqual([]);
    expect(rig.target.run.isInPast).toBe(false);
  });

  test('each line has the time, the device and the line of source', () => {
    expect(rig.command('trace spi 1')).toMatch(
      new RegExp(
        `^12\\.\\d+ ms  spi  SSP0 \\(radio\\) MOSI 9F 06 E7 MISO 5A A0 07  from use_spi at \\S*rounds.c:${lineWith('selects')}$`,
      ),
    );
    expect(rig.command('trace').split('\n')).toHaveLength(20);
    expect(rig.command('trace p0.6 2')).toMatch(/^.* PIO0_6 rising\n.* PIO0_6 falling$/);
    expect(rig.command('trace reg 1')).toMatch(/ reg +\w+\.\w+ (read|write) 0x/);
    expect(rig.command('trace flash')).toMatch(/^There has been no such event since/);
  });

  test('it says what is wrong with a request', () => {
    expect(() => rig.command('trace ic2')).toThrow('i2c');
    expect(() => rig.command('trace 0')).toThrow('The count');
    expect(() => roundsRig().command('trace')).toThrow('No history is kept');
  });

  test('a listener misses nothing and hears nothing twice for it', () => {
    const other = recorded();
    const events = heard(other, USUAL_KINDS, () => {
      for (let piece = 0; piece < 77; piece++) {
        runInPieces(other, 1);
        if (piece < 15) other.command('trace 1');
      }
    });
    expect(events).toEqual(live);
  });
});

describe('catch', () => {
  test.each([
    ['i2c nack', [2, 5], '0x31 write NACK'],
    ['i2c memory read', [0, 1, 2, 3, 4, 5, 6, 7], '0x50 (memory) read'],
    ['spi radio 3', [3], 'MOSI 03'],
    ['uart ERROR', [5], 'tx "ERROR"'],
    ['uart tx "n E"', [5], 'tx "n E"'],
    ['can 124', [4], 'tx 124#EFBE'],
    ['pin p0_7 rising', [1, 3, 5, 7], 'PIO0_7 rising'],
    ['irq SysTick', [0, 1, 2, 3, 4, 5, 6, 7, 8], 'SysTick enter'],
    ['power sleep', [0, 1, 2, 3, 4, 5, 6, 7], 'sleep'],
    ['flash erase 0x7800', [8], 'erase 4096 bytes at 0x00007000'],
    ['reg SSP0.DR write 6', [6], 'SSP0.DR write 0x00000006'],
  ])('%s stops at the same places forwards, backwards and forwards again', (filter, rounds, text) => {
    const rig = recorded();
    const stopsOf = (next: () => { reason: string; text?: string }) => {
      const stops = [];
      for (let stop = next(); !['exit', 'history-start'].includes(stop.reason); stop = next()) {
        if (stop.reason !== 'event') continue;
        expect(stop.text).toContain(text);
        stops.push([roundOf(rig), rig.chip.core.cycles]);
      }
      return stops;
    };
    rig.command(`catch ${filter}`);
    const forwards = stopsOf(() => rig.runFor(rig.now < 16e6 ? '230us' : '1s'));
    expect(forwards.map(([round]) => round)).toEqual(rounds);
    expect(stopsOf(() => go(rig, 'continue', true)).reverse()).toEqual(forwards);
    expect(stopsOf(() => go(rig, 'continue'))).toEqual(forwards);
  });

  test('a wake is caught at its own cycle, after more than 2^31 of them', () => {
    const period = 2 ** 24;
    const rig = new Rig(withHandlers('cpu/system.c').scenario('tick_for_ever', 7, period - 1));
    rig.runFor(`${200.5 * period}cycles`);
    rig.command('catch power active');
    expect(rig.runFor('5s').reason).toBe('event');
    expect(Math.floor(rig.chip.core.cycles / period)).toBe(201);
  });

  test('going back to the last NACK takes two commands, and no comparator', () => {
    const rig = recorded();
    rig.runToExit();
    rig.command('catch i2c nack');
    expect(go(rig, 'continue', true).reason).toBe('event');
    expect(roundOf(rig)).toBe(5);
    expect(rig.notices.at(-1)).toMatch(/^Caught: 10\.\d+ ms +i2c +0x31 write NACK +from i2c_step at /);
    expect(rig.command('trace i2c 1')).toContain('0x31 write NACK');
    expect(rig.target.breakpoints.usage).toEqual({ hardware: [], software: [], watchpoints: [] });
  });

  test('after going back, the next stop tells of its own event', () => {
    const rig = recorded();
    rig.runToExit();
    rig.command('catch can');
    const texts = [true, true, false].map(
      (reverse) => (go(rig, 'continue', reverse) as { text: string }).text,
    );
    expect(texts.map((text) => /12\d/.exec(text.split('tx')[1])[0])).toEqual(['127', '126', '127']);
  });

  test('an interrupt is caught at the first instruction of its handler, and a task by its name', () => {
    const rig = new Rig(kernelFirmware('RTX 5.5'));
    rig.command('catch irq systick');
    rig.runFor('5ms');
    expect(rig.chip.core.readRegister('pc')).toBe(kernelFirmware('RTX 5.5').symbol('SysTick_Handler'));
    rig.command('catch task worker');
    expect(rig.runFor('5ms')).toMatchObject({ text: expect.stringContaining('switch to "worker"') });
  });

  test('an edge from outside is caught at its time', () => {
    const rig = roundsRig().at('1500us pin PIO2_0 low');
    rig.command('catch pin PIO2_0');
    expect(rig.runFor('5ms').reason).toBe('event');
    expect(rig.now).toBeCloseTo(1.5e6, -3);
  });

  test('they are listed, and removed singly, by kind or all at once', () => {
    const rig = roundsRig();
    const listed = (line: string) => rig.command(line).split('\n').slice(2);
    for (const filter of ['pin p0.7 high', 'pin PIO0_7 rising on', 'pin PIO0_2', 'irq 21', 'uart'])
      rig.command(`catch ${filter}`);
    expect(listed('catch pin PIO0_7 rising off')).toEqual([
      'catch pin PIO0_2: on',
      'catch irq UART: on',
      'catch uart: on',
    ]);
    expect(listed('catch pin off')).toEqual(['catch irq UART: on', 'catch uart: on']);
    expect(() => rig.command('catch irq SysTick off')).toThrow('is not being caught');
    expect(() => rig.command('catch i2c nak')).toThrow('nack');
    expect(listed('catch off')).toEqual([]);
    expect(rig.runFor('1s').reason).toBe('exit');
  });
});
