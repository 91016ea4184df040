import { compile } from '../support/firmware.js';
import { app, Board, failureOf } from './support.js';

async function atMain(firmware = app) {
  const board = new Board({ firmware: firmware.scenario('blink').elf });
  await board.runTo('main');
  return board;
}

describe.each([
  ['DWARF 5', app],
  ['DWARF 2', compile('library/app.c', { optimize: 's', flags: ['-gdwarf-2', '-gstrict-dwarf'] })],
])('with %s', (_, firmware) => {
  test('variables are read as their initialisers have them', async () => {
    const board = await atMain(firmware);
    const names = [
      'temperature',
      'big',
      'ratio',
      'grid',
      'mode',
      'calls',
      'config.ports[1].baud',
      'grid[1][0]',
    ];
    const grid = [
      [1, 2, 3],
      [-4, -5, -6],
    ];
    expect(names.map((name) => board.read(name))).toEqual([
      -5,
      0x123456789abcdef0n,
      0.25,
      grid,
      1,
      100,
      115200,
      -4,
    ]);
    expect(board.read('config')).toEqual({
      name: 'pump',
      enabled: true,
      ports: [
        { baud: 9600, parity: 1, trim: -3 },
        { baud: 115200, parity: 2, trim: 7 },
      ],
      gain: 1.5,
      gain_bits: 0x3fc00000,
    });
  });

  test('the firmware sees what is written', async () => {
    const board = await atMain(firmware);
    board.write('temperature', -100);
    board.write('big', 20_000n);
    board.write('ratio', 125);
    board.write('grid[1]', [0, 0, -7]);
    board.write('config', { name: 'fan', ports: [{}, { trim: -16 }] });
    expect(await board.call('total')).toBe(-100 + 20_000 + 1000 - 7 - 16 + 1);
    expect(board.read('config')).toMatchObject({ name: 'fan', ports: [{ trim: -3 }, { parity: 2 }] });
  });

  test('calls follow the prototype', async () => {
    const board = await atMain(firmware);
    const shouted = new Uint8Array(2);
    expect(await board.call('weigh', [-1, 2, 3, 4, 5, -6])).toBe(-545_681);
    expect(await board.call('wide', [1, -(2n ** 40n), 5])).toBe(-(2n ** 40n) - 4n);
    expect(await board.call('scale', [3, 0.5])).toBe(1.5);
    expect(await board.call('both', [{ sum: 2, difference: 5 }])).toEqual({ sum: 7, difference: -3 });
    expect(await board.call('shout', ['ok', shouted])).toBeUndefined();
    expect(Buffer.from(shouted).toString()).toBe('OK');
  });
});

test('without debug information, sizes and named types serve', async () => {
  const board = await atMain(compile('library/app.c', { flags: ['-g0'] }));
  expect([board.read('temperature'), board.read('temperature', 'i16')]).toEqual([0xfffb, -5]);
  expect(board.read(board.addressOf('ratio'), 'f64')).toBe(0.25);
  expect([...board.readBytes('grid')]).toEqual([1, 2, 3, 252, 251, 250]);
  expect(await board.call('weigh', [1, 2, 3, 4, 5, 6])).toBe(654_321);
  expect(() => board.read('config.name')).toThrow('compiled without -g');
});

test('C++ goes by the names in its source', async () => {
  const { elf } = compile('library/motor.cpp', { flags: ['-fno-exceptions'] });
  const board = new Board({ firmware: elf });
  expect(await board.call('motor::faster', [-3])).toBe(-10);
  expect(board.read('motor::left')).toEqual({ id: 2, speed: -10 });
  await expect(board.call('motor::stop', [1])).rejects.toThrow(
    /could be _ZN5motor4stop\w+ or _ZN5motor4stop/,
  );
});

test('a write that does not fit is refused whole', async () => {
  const board = await atMain();
  const before = board.readBytes(0x10000000, 256);
  for (const [write, message] of [
    [() => board.write('temperature', 70_000), 'temperature takes a whole number of 16 bits, not 70000.'],
    [() => board.write('temperature', 1.5), 'whole number'],
    [() => board.write('temperature', 1, 'u32'), 'temperature has 2 bytes, not 4.'],
    [() => board.write('config', { enabled: false, nmae: '' }), 'Did you mean name?'],
    [() => board.write('config.name', 'far too long'), 'config.name has 8 elements, so 12 do not fit.'],
    [() => board.write('grid[2]', []), 'grid has 2 elements'],
    [() => board.writeBytes('ticks', [1, 2, 3, 4, 5]), 'ticks has 4 bytes, not 5.'],
    [() => board.writeBytes('ticks', [256]), 'from 0 to 255'],
    [() => board.write(0x20000000, 1), 'There is no memory at 0x20000000.'],
  ]) {
    expect(write).toThrow(message);
  }
  expect(board.readBytes(0x10000000, 256)).toEqual(before);
});

describe('a call', () => {
  const registers = (board) =>
    ['r0', 'r3', 'r12', 'sp', 'lr', 'pc', 'xpsr'].map((name) => board.readRegister(name));

  test('on a fresh board waits for the startup code', async () => {
    const board = new Board({ firmware: app.scenario('blink').elf });
    expect(await board.call('total')).toBe(0x9abcdef0 - 5 + 2 - 6 + 7 + 1);
  });

  test('lets interrupts in, and leaves the firmware to carry on', async () => {
    const board = await atMain();
    await board.runFor('2.5ms');
    const before = registers(board);
    await board.call('sleep_for', [3]);
    expect([board.read('ticks'), registers(board)]).toEqual([5, before]);
    await board.runFor('2.5ms');
    expect(board.read('ticks')).toBe(7);
  });

  test('that times out still returns to where the core was', async () => {
    const board = await atMain();
    await board.runFor('0.5ms');
    const before = registers(board);
    const { message } = await failureOf(board.call('sleep_for', [3], { timeout: '1ms' }));
    expect(message).toContain('waiting for sleep_for to return');
    await board.runFor('5ms');
    expect(registers(board).slice(3, 6)).toEqual(before.slice(3, 6));
  });

  test('works after the firmware has exited', async () => {
    const board = new Board({ firmware: app.scenario('console', 4).elf });
    board.uart.send('q');
    await board.runToExit();
    expect([await board.call('scale', [2, 4]), board.exitCode, await board.runToExit()]).toEqual([8, 4, 4]);
  });

  test('is refused, or fails, with the reason', async () => {
    const board = await atMain();
    await expect(board.call('weigh', [1])).rejects.toThrow('weigh takes 6 arguments, not 1.');
    await expect(board.call('weigh', 1)).rejects.toThrow('as an array');
    await expect(board.call('shout', ['', new Uint8Array(9000)])).rejects.toThrow('do not fit on the stack');
    await expect(board.call('crash')).rejects.toMatchObject({ reason: 'fault' });
    board.monitor('isp');
    await expect(board.call('total')).rejects.toThrow('the chip is not running the firmware');
  });
});
