import {
  closeSync,
  constants,
  existsSync,
  openSync,
  readFileSync,
  readSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { onCleanup } from '../support/cleanup.js';
import { compile, parseReports } from '../support/firmware.js';
import { scratchFolder } from '../support/scratch.js';
import { CLI, Program, Server, startServer } from '../support/server.js';
import { connectTo } from '../support/socket.js';
import { eventually } from '../support/transcript.js';

const firmware = compile('chip/uart.c');
/** Says "ready", answers each byte with the next, and exits at a full stop without waiting for the UART. */
const ECHO = firmware.scenario('echo').elf;
const COUNT = firmware.scenario('count').elf;

async function finish(program: Program) {
  const code = await program.exited;
  return { code, stdout: program.stdout.text, stderr: program.stderr.text };
}

const run = (...args: string[]) => finish(new Server(['run', ...args]));

/** `line` is for the shell, with "$@" standing for the run. */
const runIn = (folder: string, line: string, ...args: string[]) =>
  finish(new Program('sh', ['-c', line, 'sh', process.execPath, CLI, 'run', ...args], folder));

describe('--uart stdio', () => {
  test('is the default, and the last bytes come out before the exit', async () => {
    const program = new Server(['run', ECHO]);
    await program.stdout.waitFor(/ready\n/);
    program.child.stdin.write('HAL.');
    expect(await finish(program)).toMatchObject({ code: 0, stdout: 'ready\nIBM' });
  });

  test('a terminal sends each key at once and without echo, and Ctrl-C still ends the run', async () => {
    const { spawn } = createRequire(import.meta.url)('@lydell/node-pty');
    const terminal = spawn(process.execPath, [CLI, 'run', ECHO, '--speed', 'realtime'], {});
    let screen = '';
    let exitCode: number | undefined;
    terminal.onData((text) => (screen += text));
    terminal.onExit((exit) => (exitCode = exit.exitCode));
    onCleanup(() => exitCode ?? terminal.kill('SIGKILL'));
    await eventually(() => screen.endsWith('ready\r\n'));
    terminal.write('H');
    await eventually(() => screen.endsWith('ready\r\nI'));
    terminal.write('\x03');
    await eventually(() => exitCode !== undefined);
    expect(exitCode).toBe(130);
  });

  test('a silent pipe does not hold a run up', async () => {
    expect(await run(ECHO, '--for', '5ms')).toMatchObject({ code: 0, stdout: 'ready\n' });
  });

  test('a file and a pipe, longer than any buffer, arrive whole and at the same chip times', async () => {
    const folder = scratchFolder();
    const input = Buffer.from(`${'the quick brown fox\r\n\0\xff'.repeat(3200)}.`, 'latin1');
    writeFileSync(join(folder, 'input'), input);
    const checksum = input.reduce((sum, byte) => (Math.imul(sum, 31) + byte) >>> 0, 0);
    const cycles = [];
    for (const line of ['"$@" < input', 'cat input | "$@" --engine interpreter']) {
      const { code, stdout } = await runIn(folder, line, COUNT, '--report', 'report.json');
      expect([code, parseReports(stdout)]).toEqual([0, { received: input.length, checksum }]);
      cycles.push(JSON.parse(readFileSync(join(folder, 'report.json'), 'utf8')).cycles);
    }
    expect(new Set(cycles).size).toBe(1);
    // A character is 160 cycles, and the line is never idle.
    expect(Math.abs(cycles[0] - 160 * input.length)).toBeLessThan(8000);
  });

  test('a chip that sleeps on after the end of its input ends the run', async () => {
    const { code, stderr } = await runIn(scratchFolder(), 'echo abc | "$@"', COUNT);
    expect([code, stderr]).toEqual([124, expect.stringContaining('nothing is left that could wake it')]);
  });
});

test('--uart file:PATH takes the output, which --expect still sees', async () => {
  const path = join(scratchFolder(), 'a:b.log');
  writeFileSync(path, 'older and longer text');
  const result = await run(ECHO, '--uart', `file:${path}`, '--at', '1ms uart send HAL', '--expect', 'IBM');
  expect([result.code, result.stdout, readFileSync(path, 'utf8')]).toEqual([0, '', 'ready\nIBM']);
});

test('--uart none drops it', async () => {
  expect(await run(ECHO, '--uart', 'NONE', '--expect', 'ready')).toMatchObject({ code: 0, stdout: '' });
});

test('--uart tcp:PORT keeps early output for the first client, and serves one after another', async () => {
  const server = await startServer([ECHO, '--run', '--uart', 'tcp:0']);
  const port = await server.portFor('uart');
  const first = await connectTo(port);
  first.socket.write(Buffer.from('a\xfe\0', 'latin1'));
  await first.received.waitFor(/^ready\nb\xff.$/s);
  first.socket.destroy();
  const second = await connectTo(port);
  second.socket.end('HAL');
  await second.received.waitFor(/^IBM$/);
  expect(server.stdout.text).toBe('');
});

test('--uart pty:LINK passes every byte as it is, to one client after another, and removes its link', async () => {
  const link = join(scratchFolder(), 'tty');
  const server = await startServer([ECHO, '--run', '--uart', `pty:${link}`]);
  const bytes = [...Array(256).keys()].filter((byte) => byte !== 0x2e);
  const answer = Buffer.from(bytes.map((byte) => byte + 1)).toString('latin1');
  for (const expected of [`ready\n${answer}`, answer]) {
    const tty = openSync(link, constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK);
    writeSync(tty, Buffer.from(bytes));
    let text = '';
    await eventually(() => (text += readWaiting(tty)).length >= expected.length);
    closeSync(tty);
    expect(text).toBe(expected);
  }
  expect(await server.stop()).toBe(0);
  expect(existsSync(link)).toBe(false);
});

function readWaiting(descriptor: number): string {
  const buffer = Buffer.alloc(1024);
  try {
    return buffer.toString('latin1', 0, readSync(descriptor, buffer));
  } catch (error) {
    if (error.code !== 'EAGAIN') throw error;
    return '';
  }
}

describe('--baud', () => {
  test('at the right rate and format changes nothing, and a wrong one garbles', async () => {
    const at = (baud: string) => run(ECHO, '--baud', baud, '--at', '1ms uart send HAL.', '--for', '5ms');
    expect((await at('125000,8n1')).stdout).toBe('ready\nIBM');
    const { stdout } = await at('57600');
    expect(stdout).not.toBe('');
    expect(stdout).not.toMatch(/ready|IBM/);
  });

  test('lets piped input overrun a slow reader', async () => {
    const slow = firmware.scenario('receive', 3, 30).elf;
    const { stdout } = await runIn(
      scratchFolder(),
      'echo abcdefghijklmnopqrst | "$@"',
      slow,
      '--baud',
      '10000',
    );
    expect(stdout).toContain(`LSR=${0x63}\nRBR=97\n`);
    expect(stdout.match(/RBR/g)).toHaveLength(16);
  });
});

test.each([
  [['--uart', 'tpc:1'], /not stdio, tcp:PORT, pty:LINK, file:PATH or none. Did you mean tcp\?/],
  [['--uart', 'file:no/such/folder'], /no\/such\/folder/],
  [['--uart', 'pty:taken'], /something else has that name/],
  [['--baud', '0'], /not a rate from 1 to/],
  [['--baud', '9600,9N1'], /not a format like 8N1/],
])('%j is refused, with the way out', async (args, message) => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'taken'), '');
  expect(await runIn(folder, '"$@"', ECHO, ...args)).toEqual({
    code: 125,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});
