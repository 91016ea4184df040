// What the command line gets from the host, the library gets from the test.
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { compile, crossTool } from '../support/firmware.js';
import { scratchFolder } from '../support/scratch.js';
import { ROOT } from '../support/server.js';
import { app, Board, failureOf, MS } from './support.js';

const crt0 = crossTool('gcc', ['-mcpu=cortex-m0', '-mthumb', '-print-file-name=rdimon-crt0.o']).trim();
const newlib = compile('semihosting/newlib.c', {
  runtime: false,
  linkerScript: 'semihosting/newlib.ld',
  flags: ['--specs=rdimon.specs', crt0],
}).elf;

test('a read through semihosting waits for the test, while time goes on', async () => {
  const board = new Board({ firmware: newlib, semihostArgs: 'count' });
  await expect(board.runToExit({ timeout: '1s' })).rejects.toThrow('At 1 s the chip waits for input');
  board.semihosting.send('one\ntwo\n');
  expect(await board.semihosting.waitFor('two\n')).toBe('ready\n1: one\n2: two\n');
  board.semihosting.end();
  expect(await board.runToExit()).toBe(2);
  expect(board.semihosting.text).toMatch(/2 lines\n$/);
});

test('files are confined to the root, and none stays open', async () => {
  const semihostRoot = scratchFolder();
  const board = new Board({ firmware: newlib, semihostRoot, semihostArgs: 'open ../outside inside' });
  const open = readdirSync('/dev/fd').length;
  await board.runToExit();
  expect([board.semihosting.text, readdirSync(semihostRoot)]).toEqual([
    'Permission denied\nok\n',
    ['inside'],
  ]);
  expect(readdirSync('/dev/fd').length).toBeLessThanOrEqual(open);
});

test('RTT goes both ways', async () => {
  const board = new Board({ firmware: compile('rtt/terminal.c').scenario('shout').elf });
  await board.rtt.waitFor('ready\n');
  board.rtt.send('quiet');
  expect(await board.rtt.waitFor(/[A-Z]+/)).toContain('QUIET');
});

test('a snapshot takes a board back, even from an exit, and to another board', async () => {
  const options = { firmware: app.scenario('console').elf, semihostRoot: scratchFolder() };
  const [board, other] = [new Board(options), new Board(options)];
  await board.runFor('20ms');
  board.monitor('snapshot save prompt');
  board.monitor('snapshot save prompt.snap');
  board.uart.send('q');
  await board.runToExit();
  board.monitor('snapshot load prompt');
  other.monitor('snapshot load prompt.snap');
  for (const each of [board, other]) {
    expect([Math.round(each.now / MS), each.exitCode]).toEqual([20, undefined]);
    each.uart.send('HAL');
    await each.uart.waitFor('IBM');
  }
  expect(other.cycles).toBe(board.cycles);
});

test('hazards and faults are listed with their places, and a hazard can fail a wait', async () => {
  const firmware = app.scenario('blink').elf;
  const board = new Board({ firmware });
  await board.call('scribble', [0x400]);
  expect(board.hazards).toMatchObject([{ kind: 'flash-store', function: 'scribble' }]);
  expect([board.notices.at(-1).text, board.fault]).toEqual([board.hazards[0].message, undefined]);
  await failureOf(board.call('crash'));
  expect(board.fault).toMatchObject({
    kind: 'hardfault',
    function: 'crash',
    file: expect.stringMatching(/app\.c$/),
  });
  const strict = new Board({ firmware, hazards: 'stop' }).call('scribble', [0x400]);
  expect(await failureOf(strict)).toMatchObject({
    reason: 'hazard',
    message: expect.stringContaining('flash-store'),
  });
});

test("a board runs where there is no address space for WebAssembly's memory", () => {
  const script = `
    const { Board } = require(${JSON.stringify(ROOT)});
    const board = new Board({ firmware: ${JSON.stringify(app.scenario('console').elf)} });
    board.uart.waitFor('> ').then((text) => process.stdout.write(text));`;
  const command = ['-c', 'ulimit -v 6000000 && exec "$0" -e "$1"', process.execPath, script];
  expect(execFileSync('sh', command, { encoding: 'utf8' })).toBe('t=1234 °C\n> ');
});

test('closing the ports lets Node exit, though a debugger and a page are connected and the chip runs', () => {
  const script = `
    const { once } = require('node:events');
    const { WebSocket } = require('ws');
    const board = new (require('./').Board)({ firmware: ${JSON.stringify(app.scenario('blink').elf)} });
    Promise.all([board.openGdb(), board.openPage()]).then(async ([gdb, page]) => {
      await once(new WebSocket(page.url.replace('http', 'ws') + 'live'), 'message');
      require('node:net').connect(gdb.port, '127.0.0.1').on('error', () => {}).resume().write('$c#63');
      await gdb.attached();
      await board.runFor('1ms');
      gdb.close();
      page.close();
      process.stdout.write('closed');
    });`;
  const options = { cwd: ROOT, encoding: 'utf8', timeout: 45_000 } as const;
  expect(execFileSync(process.execPath, ['-e', script], options)).toBe('closed');
});

test('a file: URL may be a string', async () => {
  const board = new Board({ firmware: pathToFileURL(app.scenario('console').elf).href });
  expect(await board.uart.waitFor('> ')).toContain('t=1234');
});

test.each([
  [() => new Board({ ignoreCrp: 'false' }), '"ignoreCrp" must be true or false, not a string.'],
  [() => new Board({ firmware: '' }), 'Name the file'],
  [() => new Board({ firmware: new ArrayBuffer(8) }), 'as a Uint8Array'],
  [() => new Board().uart.send(new DataView(new ArrayBuffer(8))), 'or a Uint8Array'],
])('what would be misread is refused: %s', (attempt, message) => expect(attempt).toThrow(message));
