import { connectGdb } from '../support/gdb.js';
import { onCleanup } from '../support/cleanup.js';
import { compile } from '../support/firmware.js';
import { app, Board, joinUart, MS } from './support.js';

async function debugBoard(board, elf) {
  const port = await board.openGdb();
  onCleanup(() => port.close());
  const [gdb] = await Promise.all([connectGdb(port, elf), port.attached()]);
  return { port, gdb };
}

test('GDB takes over in the middle of a test, and hands back', async () => {
  const { elf } = app.scenario('blink');
  const board = new Board({ firmware: elf });
  await board.runFor('3.5ms');
  const { port, gdb } = await debugBoard(board, elf);
  await expect(board.openGdb()).rejects.toThrow('already has a GDB port');
  expect(await gdb.value('ticks')).toBe(3);
  await gdb.run('break on_tick if ticks == 5', 'continue', 'stepi', 'set var temperature = 40');
  expect([board.read('ticks'), board.read('temperature')]).toEqual([5, 40]);
  await Promise.all([gdb.quit(), port.detached()]);
  await board.runFor('2.5ms');
  expect([board.read('ticks'), Math.floor(board.now / MS)]).toEqual([8, 8]);
});

test("a test's waits go on under GDB, which keeps its four breakpoints and sees only its own stops", async () => {
  const { elf } = app.scenario('console');
  const board = new Board({ firmware: elf });
  const { gdb } = await debugBoard(board, elf);
  const script = (async () => {
    await board.runTo('main');
    await board.uart.waitFor('> ');
    board.uart.send('!');
    await board.runFor('1s');
  })().catch((error) => error);
  const stop = await gdb.run('break weigh', 'break wide', 'break both', 'break crash', 'continue');
  expect(stop).toMatch(/Breakpoint 4, crash \(\)/);
  expect(await gdb.run('continue', 'backtrace')).toMatch(/signal handler called[^]*crash \(\)/);
  // The failure waits, or the test would end under the debugger's feet.
  expect(await Promise.race([script, 'waiting'])).toBe('waiting');
  await gdb.quit();
  expect((await script).reason).toBe('fault');
});

test('GDB goes back through the test, which then finds the board in the present', async () => {
  const { elf } = app.scenario('blink');
  const board = new Board({ firmware: elf, history: true });
  const edges = board.pin('PIO0_7').record();
  await board.runFor('5.5ms');
  board.write('temperature', 9);
  await board.runFor('1ms');
  const present = () => [board.cycles, board.read('ticks'), board.read('temperature'), edges.length];
  const before = present();
  expect(() => joinUart(board, new Board())).toThrow('keeps a history');
  const { port, gdb } = await debugBoard(board, elf);
  await gdb.run('break on_tick if ticks == 2', 'reverse-continue');
  expect([await gdb.value('ticks'), board.read('temperature')]).toEqual([2, -5]);
  await Promise.all([gdb.quit(), port.detached()]);
  expect(present()).toEqual(before);
  await board.runFor('1ms');
  expect(board.read('ticks')).toBe(7);
});

test('a halt on one joined board holds them all, and changes nothing', async () => {
  const nodes = compile('library/nodes.c');
  const { elf } = nodes.scenario('hear', 6);
  const pair = () => {
    const boards = [nodes.scenario('talk', 6).elf, elf].map((firmware) => new Board({ firmware }));
    joinUart(...boards);
    return boards;
  };
  const [[talker, hearer], [, undisturbed]] = [pair(), pair()];
  await undisturbed.runFor('3ms');
  const { gdb } = await debugBoard(hearer, elf);
  const wait = talker.runFor('3ms');
  await gdb.run('break note if count == 4', 'continue', 'next', 'stepi 20');
  expect(talker.uart.text).toMatch(/^Hello?$/);
  expect(Math.abs(talker.cycles - hearer.cycles)).toBeLessThan(4);
  await gdb.quit();
  await wait;
  expect(hearer.read('cycles')).toEqual(undisturbed.read('cycles'));
});
