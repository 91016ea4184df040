import { jest } from '@jest/globals';
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { compile } from '../support/firmware.js';
import { app, Board, failureOf, MS, WaitError } from './support.js';

const start = (scenario, options = {}, ...args) =>
  new Board({ firmware: app.scenario(scenario, ...args).elf, ...options });

describe('making a board', () => {
  const { elf } = app.scenario('console');

  test.each([
    ['a path', () => elf],
    ['a URL', () => pathToFileURL(elf)],
    ['bytes', () => readFileSync(elf)],
    ['Intel HEX', () => app.scenario('console').hex()],
  ])('loads %s', async (_, firmware) => {
    const board = new Board();
    board.load(firmware());
    expect(await board.uart.waitFor('> ')).toBe('t=1234 °C\n> ');
  });

  test.each([
    [{ firmwear: elf }, 'Unknown option "firmwear". Did you mean firmware?'],
    [elf, 'The options must be an object'],
    [{ part: 'lpc9' }, 'lpc9'],
    [{ crystal: 40e6 }, 'The oscillator takes 1 MHz to 25 MHz'],
    [{ timeout: 100 }, '"100" is not a time. Give a unit'],
    [{ firmware: 'none.elf' }, 'Cannot read none.elf: there is no such file or folder.'],
    [{ firmware: 5 }, 'Name the file by a path'],
  ])('refuses %j', (options, message) => {
    expect(() => new Board(options)).toThrow(message);
  });
});

describe('time', () => {
  test('ends where it was asked to, however it is sliced', async () => {
    const [whole, sliced] = [start('console'), start('console')];
    await whole.runFor('7.7ms');
    for (let slice = 0; slice < 100; slice++) await sliced.runFor('77us');
    expect([whole.now, sliced.now]).toEqual([7.7 * MS, 7.7 * MS]);
    expect([sliced.cycles, sliced.instructions]).toEqual([whole.cycles, whole.instructions]);
    expect(whole.cycles - 92_400).toBeLessThan(4);
    expect(sliced.uart.text).toBe('t=1234 ');
  });

  test('counts in cycles too', async () => {
    const board = start('blink');
    await board.runFor('30000cycles');
    expect([board.cycles, board.now, board.read('ticks')]).toEqual([30_000, 2.5 * MS, 2]);
  });

  test('passes an idle year at once, and gives up on cycles that never come', async () => {
    const board = start('stuck');
    await board.runFor('8760h');
    expect(board.now).toBe(8760 * 3600e9);
    board.monitor('vdd 0');
    await expect(board.runFor('1cycle')).rejects.toThrow(/stopped for good[^]*has no power/);
  });

  test("moves under jest's fake timers", async () => {
    const board = start('blink');
    jest.useFakeTimers();
    try {
      await board.runFor('5.5ms');
    } finally {
      jest.useRealTimers();
    }
    expect(board.read('ticks')).toBe(5);
  });

  test('serves several waits at once, each at its own time', async () => {
    const board = start('blink');
    const order = [];
    const note = (name) => () => order.push([name, board.read('ticks')]);
    await Promise.all([
      board.runFor('3.5ms').then(note('time')),
      board.runUntil(() => board.read('ticks') === 5).then(note('condition')),
      board.runTo('on_tick').then(note('symbol')),
    ]);
    expect(order).toEqual([
      ['symbol', 0],
      ['time', 3],
      ['condition', 5],
    ]);
  });
});

describe('runTo', () => {
  test('stops before the first instruction, and goes on to the next call', async () => {
    const board = start('blink');
    await board.runTo('on_tick');
    const { cycles } = board;
    expect(board.readRegister('pc')).toBe(app.symbol('on_tick'));
    await board.runTo(app.symbol('on_tick'));
    expect([board.cycles - cycles, board.read('ticks')]).toEqual([12_000, 1]);
  });

  test('takes no comparator', async () => {
    const board = start('blink', { timeout: '1ms' });
    const waits = ['weigh', 'wide', 'scale', 'both', 'shout', 'total'].map((name) =>
      failureOf(board.runTo(name)),
    );
    expect(board.monitor('status')).toContain('breakpoints: 0 of 4');
    expect((await Promise.all(waits)).map(({ reason }) => reason)).toEqual(Array(6).fill('timeout'));
  });

  test('names what is wrong with the symbol', async () => {
    await expect(start('blink').runTo('on_tik')).rejects.toThrow('Did you mean on_tick?');
    await expect(start('blink').runTo('ticks')).rejects.toThrow('ticks is a variable');
    await expect(new Board({ firmware: app.bin() }).runTo('main')).rejects.toThrow(
      'only an ELF file has symbols',
    );
  });
});

describe('output', () => {
  test('a wait ends with its last character, and the next starts after it', async () => {
    const board = start('console');
    await board.uart.waitFor('t=');
    expect(board.now / MS).toBeCloseTo(2, 0);
    await board.runFor('20ms');
    board.uart.send('HAL');
    expect(await board.uart.waitFor('IBM')).toBe('1234 °C\n> IBM');
    expect((await failureOf(board.uart.waitFor('IBM', { timeout: '5ms' }))).reason).toBe('timeout');
    board.uart.clear();
    board.uart.send([0xfe, 0]);
    await board.runFor('5ms');
    expect([...board.uart.bytes]).toEqual([0xff, 1]);
  });

  test('a pattern is not cut short in the middle of a number', async () => {
    const board = start('console');
    expect((await board.uart.waitFor(/t=(\d+)/g))[1]).toBe('1234');
    board.uart.send('00');
    expect((await board.uart.waitFor(/> (\d+)/))[1]).toBe('11');
  });

  test('an exit lets the last bytes out, and ends waits that it makes hopeless', async () => {
    const board = start('console', {}, 3);
    board.uart.send('q');
    expect(await board.semihosting.waitFor('\n')).toBe('leaving\n');
    expect([await board.runToExit(), board.exitCode]).toEqual([3, 3]);
    expect(board.uart.text).toMatch(/> bye$/);
    await expect(board.uart.waitFor('more')).rejects.toThrow('exited with code 3 while waiting for "more"');
    await expect(board.runFor('1ms')).rejects.toMatchObject({ reason: 'exit' });
    board.reset();
    board.uart.clear();
    await board.uart.waitFor('t=');
    expect(board.exitCode).toBeUndefined();
  });

  test('time goes on after a clean exit', async () => {
    const board = start('console');
    board.uart.send('q');
    await board.runFor('1s');
    expect([board.now, board.exitCode]).toEqual([1000 * MS, 0]);
  });
});

test('pins are awaited, recorded and driven', async () => {
  const board = start('blink');
  const led = board.pin('p0.7');
  await board.runFor('0.5ms');
  const edges = led.record();
  const rise = await led.waitFor('rising');
  expect(await led.waitFor('high')).toEqual({ level: 1, time: board.now });
  const next = await led.waitFor('rising');
  expect(next.time - rise.time).toBeCloseTo(2 * MS, 3);
  expect(edges.map(({ level }) => level)).toEqual([1, 0, 1]);
  board.pin('PIO0_1').drive('low');
  board.reset('pin');
  await expect(led.waitFor('falling')).rejects.toThrow("is in the boot ROM's ISP");
  board.pin('PIO0_11').setVoltage(1.25);
  expect(board.monitor('adc 0')).toContain('1.25 V');
  expect(() => led.drive('up')).toThrow('Choose high, low or float.');
});

describe('a failed wait', () => {
  test('says what the firmware was doing, and leads to the test', async () => {
    const board = start('stuck');
    const error = await failureOf(board.uart.waitFor('ready', { timeout: '2s' }));
    expect(error).toBeInstanceOf(WaitError);
    expect([error.reason, error.board === board]).toEqual(['timeout', true]);
    expect(error.message).toMatch(
      /^Timed out after 2 s of chip time while waiting for "ready" on the UART\./,
    );
    expect(error.message).toMatch(
      /At 2 s the chip is asleep, with nothing on the board to wake it,.*scenario_stuck/,
    );
    expect(error.message).toContain('Last on the UART: "going to sleep"');
    expect(error.stack).toContain('waits.test.ts');
  });

  test('explains a fault', async () => {
    const board = start('console');
    board.uart.send('!');
    const error = await failureOf(board.runFor('1s'));
    expect(error.reason).toBe('fault');
    expect(error.message).toMatch(/HardFault[^]*unaligned[^]*t=1234/i);
    expect(error.message).toContain('crash');
  });

  test('mentions a fault that the firmware was left to handle', async () => {
    const board = start('console', { stopOnFault: false });
    board.uart.send('!');
    await expect(board.runTo('on_tick')).rejects.toThrow(/exited with code 255[^]*Last fault: HardFault/);
  });

  test('passes on what a condition or a device throws', async () => {
    const board = start('blink');
    const mistake = new Error('mistake');
    const fail = () => {
      throw mistake;
    };
    await expect(board.runUntil(fail)).rejects.toBe(mistake);
    board.attach({ name: 'probe', state: {}, connect: (wiring) => wiring.pin('PIO0_7', { changed: fail }) });
    await expect(board.runFor('5ms')).rejects.toMatchObject({ reason: 'device', cause: mistake });
  });
});

test('nothing gets past code read protection', async () => {
  const { elf } = compile('library/app.c', { defines: { CRP_WORD: 0x12345678 } }).scenario('stuck');
  const board = new Board({ firmware: elf });
  const error = await failureOf(board.uart.waitFor('ready'));
  expect(error.message).toContain('going to sleep');
  expect(error.message).not.toMatch(/0x|scenario/);
  for (const attempt of [
    () => board.read('ticks'),
    () => board.readBytes(0, 4),
    () => board.write('ticks', 1),
    () => board.writeBytes(0x10000000, [1]),
    () => board.readRegister('pc'),
    () => board.load(app.elf),
    () => board.monitor('reg UART'),
    () => board.runTo('on_tick'),
    () => board.call('total'),
  ]) {
    await expect(async () => attempt()).rejects.toThrow('CRP1 is in force');
  }
  expect(await new Board({ firmware: elf, ignoreCrp: true }).call('wide', [1, 2n, 0n])).toBe(3n);
  board.monitor('erase');
  expect(board.read(0x400)).toBe(0xffffffff);
});
