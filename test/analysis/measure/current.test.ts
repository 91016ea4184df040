// Expected currents are those of the LPC1110/11/12/13/14/15 data sheet, rev. 9.2.
import { compile } from '../../support/firmware.js';
import { ENGINES, Rig, type RigOptions } from '../../support/rig.js';

const firmware = compile('measure/current.c');
const MODES = ['active', 'sleep', 'deep-sleep', 'deep-power-down', 'ticking'];
const PARTS = { '1100': 'LPC1114/301', C: 'LPC11C14', L: 'LPC1114/302', XL: 'LPC1115' };

function start(
  series: string,
  mode: string,
  { megahertz = 12, gates = 0, power = 0, lowCurrent = series.endsWith('L') } = {},
  options: RigOptions = {},
) {
  const rig = new Rig(firmware, { part: PARTS[series], ...options });
  const setup = Uint32Array.of(MODES.indexOf(mode), megahertz, Number(lowCurrent), gates, power);
  rig.target.writeMemory(rig.target.symbols.find('setup')!.address, new Uint8Array(setup.buffer));
  pass(rig, 3);
  rig.command('current reset');
  return rig;
}

function pass({ chip, now }: Rig, milliseconds: number) {
  for (let stops = 0; stops < 10 && chip.run(now + milliseconds * 1e6); stops++);
}

function milliamperes(rig: Rig, milliseconds = 10) {
  pass(rig, milliseconds);
  return rig.board.ammeter.read().average * 1000;
}

describe('the supply current', () => {
  // Where a table and a graph differ, the two ends. Tables 16 and 17 give the faster clock as 50 MHz.
  test.each([
    ['1100', 'active', 12, 3, 3.06],
    ['1100', 'active', 48, 8.88, 9],
    ['1100', 'sleep', 12, 2, 2.09],
    ['C', 'sleep', 36, 4.73, 4.73],
    ['L', 'active', 1, 0.84, 0.84],
    ['L', 'active', 12, 1.67, 2],
    ['L', 'active', 48, 7, 7.1],
    ['L', 'sleep', 12, 1, 1.07],
    ['L', 'sleep', 48, 4.13, 5],
    ['XL', 'active', 6, 0.85, 1],
    ['XL', 'active', 12, 1.39, 1.4],
    ['XL', 'active', 48, 5.46, 5.8],
    ['XL', 'sleep', 12, 0.7, 0.78],
    ['XL', 'sleep', 48, 2.2, 2.28],
    ['1100', 'deep-sleep', 12, 0.006, 0.006],
    ['L', 'deep-sleep', 12, 0.002, 0.002],
    ['XL', 'deep-sleep', 12, 0.0018, 0.0018],
    ['C', 'deep-power-down', 12, 0.00022, 0.00022],
    ['XL', 'deep-power-down', 12, 0.00022, 0.00022],
  ])('of series %s, %s at %d MHz, is the data sheet’s', (series, mode, megahertz, least, most) => {
    const rig = start(series, mode, { megahertz });
    const drawn = milliamperes(rig);
    expect(drawn).toBeGreaterThan(least * 0.999);
    expect(drawn).toBeLessThan(most * 1.001);
    expect(rig.board.ammeter.present * 1000).toBeCloseTo(drawn, 4);
    expect(rig.command('current')).toMatch(new RegExp(`^${mode} +10 ms +100.0%`, 'm'));
  });

  test('rises by table 21 for each block that has its clock', () => {
    const gpioAndUart = (1 << 6) | (1 << 12);
    expect(milliamperes(start('1100', 'sleep', { gates: gpioAndUart }))).toBeCloseTo(2.09 + 0.23 + 0.22, 3);
    expect(milliamperes(start('1100', 'active', { gates: gpioAndUart, megahertz: 48 }))).toBeCloseTo(
      8.88 + 0.88 + 0.82,
      3,
    );
    expect(milliamperes(start('L', 'deep-sleep', { gates: gpioAndUart, power: 1 << 3 }))).toBeCloseTo(
      0.002 + 0.051,
      5,
    );
  });

  test('counts a block for as long as it has its clock, in the mode of that time', () => {
    const rig = start('1100', 'sleep');
    const { bus } = rig.chip;
    const gates = bus.peek(0x4004_8080);
    pass(rig, 10);
    bus.write(0x4004_8080, gates | (1 << 12));
    pass(rig, 5);
    bus.write(0x4004_8080, gates);
    expect(milliamperes(rig, 5)).toBeCloseTo(2.09 + 0.22 / 4, 3);
    const { drains, modes } = rig.board.ammeter.read();
    expect(drains.find(({ name }) => name === 'UART clock').average * 1000).toBeCloseTo(0.22 / 4, 4);
    expect(modes.map(({ mode }) => mode)).toEqual(['sleep']);
  });

  test('is higher without the low-current mode, but below that of CoreMark', () => {
    const rig = start('L', 'active', { lowCurrent: false });
    expect(milliamperes(rig)).toBeGreaterThan(2);
    expect(milliamperes(rig)).toBeLessThan(3.19);
    expect(rig.command('current')).toContain('low-current mode');
  });

  test('names a pull-up for as long as it is held low in Deep-sleep', () => {
    const rig = start('L', 'deep-sleep');
    rig.command('pin PIO0_7 low');
    pass(rig, 10);
    rig.command('pin PIO0_7 float');
    expect(milliamperes(rig, 30)).toBeCloseTo(0.002 + 0.05 / 4, 6);
    const text = rig.command('current 220mAh');
    expect(text).toMatch(/Largest drains.*\npull-up of PIO0_7, held low +12.5 uA/);
    // 220 mAh / 14.5 uA is 632 days.
    expect(text).toContain('220 mAh would last about 630 days');
  });

  test('follows a device that moves a pin in Deep-sleep', () => {
    const rig = start('L', 'deep-sleep');
    const { board } = rig;
    const wire = rig.chip.pins.wire(board.states, 'switch', rig.chip.pins.find('PIO0_7'));
    board.scheduler.alarm(board.states, 'closes', () => wire.set(0)).after(5e6);
    board.states.restore(board.states.save());
    expect(milliamperes(rig)).toBeCloseTo(0.002 + 0.05 / 2, 6);
  });

  test('weighs the modes by their time, alike in each engine and however often it is read', () => {
    const means = ENGINES.map((engine, reads) => {
      const rig = start('1100', 'ticking', {}, { engine });
      const end = rig.now + 1e8;
      for (let count = 0; count < 7 * reads; count++) milliamperes(rig, 1.3);
      rig.chip.run(end);
      return rig.board.ammeter.read().average * 1000;
    });
    // It is awake for 3000 cycles of 12000, and a few for the interrupt.
    expect(means[0]).toBeCloseTo(3.06 / 4 + (2.09 * 3) / 4, 1);
    expect(new Set(means).size).toBe(1);
  });

  test('goes back with the state, and starts again with a state that has none', () => {
    const rig = start('1100', 'sleep');
    const { states, ammeter } = rig.board;
    pass(rig, 10);
    const [saved, before] = [states.save(), ammeter.read()];
    rig.command('vdd 0');
    expect(milliamperes(rig)).toBeCloseTo(2.09 / 2, 3);
    states.save();
    states.restore(Object.fromEntries(Object.entries(saved).filter(([name]) => name !== 'ammeter')));
    expect(ammeter.read().seconds).toBe(0);
    states.restore(saved);
    expect(ammeter.read()).toEqual(before);
  });

  test('shows only the total under code read protection', () => {
    const rig = start('1100', 'sleep');
    rig.target.writeMemory(0x2fc, new Uint8Array(Uint32Array.of(0x12345678).buffer));
    rig.command('reset power');
    pass(rig, 1);
    expect(rig.command('current')).toMatch(/^Mean current \d[^]*protection hides/);
    expect(rig.command('current')).not.toMatch(/Largest|Charge/);
  });

  test.each(['220', '0mAh', '3V'])('refuses a capacity of %s', (typed) => {
    expect(() => new Rig().command(`current ${typed}`)).toThrow('like 220mAh');
  });
});
