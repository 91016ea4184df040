// What goes wrong around the program: disks, readers, signals and clients.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  constants,
  copyFileSync,
  existsSync,
  lstatSync,
  openSync,
  readdirSync,
  readFileSync,
  symlinkSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { onCleanup } from '../support/cleanup.js';
import { compile } from '../support/firmware.js';
import { debug, Gdb } from '../support/gdb.js';
import { connectRsp, openSocket, packet, type RspClient } from '../support/rsp-client.js';
import { scratchFolder } from '../support/scratch.js';
import { CLI, Program, Server, startServer } from '../support/server.js';
import { connectTo } from '../support/socket.js';
import { eventually } from '../support/transcript.js';

const chatter = compile('run/chatter.c');
const image = (name: string) => chatter.scenario(name).elf;
const greeter = compile('run/console.c').scenario('greet').elf;

/** Every option that names a file to write, with what comes before the name. */
const OUTPUTS = [
  '--report=',
  '--vcd=',
  '--uart=file:',
  '--rtt=file:',
  '--can-log=',
  '--flash=',
  '--coverage=',
  '--profile=',
  '--snapshot-on-failure=',
];
const WITH_CAN = ['--part', 'LPC11C24'];

async function outcome(program: Program) {
  const code = await program.exited;
  expect(program.stderr.text).not.toMatch(/^\s+at |Internal error/m);
  return { code, stdout: program.stdout.text, stderr: program.stderr.text };
}

/** `"$@"` in the script is the program with those arguments. */
const inShell = (script: string, args: string[], cwd = scratchFolder()) =>
  new Program('sh', ['-c', script, 'sh', process.execPath, CLI, ...args], cwd);

const timeOf = (client: RspClient) => client.monitor('time').then((text) => /cycles: (\d+)/.exec(text)?.[1]);

/** A running chip's cycles stop only when something holds it. */
async function waitUntilHeld(server: Server): Promise<void> {
  const client = await connectRsp(server);
  await client.monitor('resume');
  await eventually(async () => {
    const before = await timeOf(client);
    await sleep(200);
    return before === (await timeOf(client));
  });
}

describe('an output that cannot be written', () => {
  test.each(OUTPUTS)(
    '%s is refused before the run on a full disk, and leaves nothing behind',
    async (option) => {
      const folder = scratchFolder();
      const args = ['run', greeter, ...WITH_CAN, `${option}out`];
      expect(await outcome(inShell('ulimit -f 0; exec "$@"', args, folder))).toEqual({
        code: 125,
        stdout: '',
        stderr: expect.stringMatching(/^Error: .*Cannot write out: .*ulimit -f.*\n$/),
      });
      expect(readdirSync(folder)).toEqual([]);
    },
  );

  test.each([
    ['/dev/full', 'the disk is full'],
    ['.', 'it is a folder'],
  ])('so is %s', async (path, cause) => {
    expect(await outcome(new Server(['run', greeter, '--report', path]))).toEqual({
      code: 125,
      stdout: '',
      stderr: expect.stringContaining(cause),
    });
  });

  test.each([
    ['in the middle of a run', ['--for', '1h']],
    ['with its last bytes', ['--for', '5ms']],
  ])('fails the run when the disk fills %s, and the report says so', async (_, limit) => {
    const folder = scratchFolder();
    const args = ['run', image('pin'), '--vcd', 'pins.vcd', '--report', 'report.json', ...limit];
    const { code, stderr } = await outcome(inShell('ulimit -f 4; exec "$@"', args, folder));
    expect([code, stderr]).toEqual([
      125,
      expect.stringMatching(/^Error: Cannot write pins.vcd: .*\nError: At .* the chip /),
    ]);
    expect(JSON.parse(readFileSync(join(folder, 'report.json'), 'utf8'))).toMatchObject({
      reason: 'error',
      exitCode: 125,
    });
  });

  test.each([[['run', greeter]], [['parts']]])(
    'standard output on a full disk is a failure',
    async (args) => {
      const { code, stderr } = await outcome(inShell('exec "$@" >/dev/full', args));
      expect([code, stderr]).toEqual([125, expect.stringContaining('standard output: the disk is full')]);
    },
  );

  test('closed standard streams change nothing', async () => {
    expect((await outcome(inShell('exec "$@" <&- >&- 2>&-', ['run', greeter]))).code).toBe(0);
  });
});

test('no output overwrites the firmware or another output, by whatever name', async () => {
  const folder = scratchFolder();
  copyFileSync(greeter, join(folder, 'app.elf'));
  symlinkSync('app.elf', join(folder, 'link'));
  const refusal = async (...args: string[]) =>
    (await outcome(new Server(['run', 'app.elf', ...args], folder))).stderr;
  expect(await refusal('--vcd', 'link')).toContain('link is also the firmware file');
  expect(await refusal('--uart', 'file:out', '--report', './out')).toContain('./out is also the UART file');
  symlinkSync('out', join(folder, 'dangling'));
  expect(await refusal('--vcd', 'dangling', '--report', 'out')).toContain('out is also the VCD file');
  expect(await refusal('--snapshot-on-failure', 'out', '--vcd', 'out')).toContain('also the snapshot file');
  expect(readFileSync(join(folder, 'app.elf'))).toEqual(readFileSync(greeter));
});

test('an output may be a link to a file yet to be made, or a named pipe', async () => {
  const folder = scratchFolder();
  symlinkSync('real.json', join(folder, 'link'));
  const script = 'mkfifo pipe; cat pipe >copy & "$@" && wait';
  const args = ['run', greeter, '--vcd', 'pipe', '--report', 'link'];
  expect((await outcome(inShell(script, args, folder))).code).toBe(0);
  expect(readFileSync(join(folder, 'copy'), 'utf8')).toMatch(/^\$version.*\n#\d+\n$/s);
  expect([lstatSync(join(folder, 'link')).isSymbolicLink(), existsSync(join(folder, 'real.json'))]).toEqual([
    true,
    true,
  ]);
});

test.each([
  ['a file that is appended to', 'echo earlier >log; "$@" >>log; cat log', '/dev/stdout'],
  ['a socket', 'echo earlier; exec "$@"', '/dev/stdout'],
  ['named by a dash', 'echo earlier; exec "$@"', '-'],
])('an output may be standard output, even if that is %s', async (_, script, name) => {
  const { code, stdout } = await outcome(inShell(script, ['run', greeter, '--report', name]));
  const [before, report] = stdout.split(/^(?={$)/m);
  expect([code, before]).toEqual([0, expect.stringMatching(/^earlier\n.+\n/)]);
  expect(JSON.parse(report).reason).toBe('exit');
});

test('a file that one server writes as it goes is refused to another, and left alone', async () => {
  const folder = scratchFolder();
  const first = await startServer([greeter, '--vcd=pins.vcd', '--flash=flash.bin'], folder);
  for (const name of ['pins.vcd', 'flash.bin']) {
    const { code, stderr } = await outcome(new Server(['run', greeter, `--uart=file:${name}`], folder));
    expect([code, stderr]).toEqual([125, expect.stringContaining(`${name} is in use by another`)]);
  }
  await first.stop();
  expect(readFileSync(join(folder, 'pins.vcd'), 'latin1')).toMatch(/^\$version/);
  expect(readFileSync(join(folder, 'flash.bin'))).toHaveLength(32768);
});

test('a file that is replaced by renaming may have the longest name, or be a link to one yet to be made', async () => {
  const folder = scratchFolder();
  const [flash, snapshot] = ['f', 's'].map((letter) => letter.repeat(255));
  symlinkSync(snapshot, join(folder, 'link'));
  const args = [
    'run',
    greeter,
    '--for=1us',
    '--expect=never',
    '--flash',
    flash,
    '--snapshot-on-failure=link',
  ];
  expect((await outcome(new Server(args, folder))).code).toBe(124);
  expect(readdirSync(folder)).toEqual([flash, 'link', snapshot]);
});

describe('a reader that stalls holds the chip, and a signal still finishes every file', () => {
  const stallers: [string, NodeJS.Signals, string, string[], (server: Server) => unknown][] = [
    ['standard output', 'SIGINT', 'stdout', [], (server) => server.child.stdout.pause()],
    [
      'a TCP client of the UART',
      'SIGTERM',
      'uart',
      ['--uart', 'tcp:0'],
      async (server) => (await openSocket(await server.portFor('uart'))).pause(),
    ],
    ['a named pipe', 'SIGHUP', 'uart', ['--uart', 'file:pipe'], () => undefined],
  ];

  test.each(stallers)('%s, %s', async (_, signal, scenario, options, stall) => {
    const folder = scratchFolder();
    const read = (name: string) => readFileSync(join(folder, name), 'latin1');
    execFileSync('mkfifo', [join(folder, 'pipe')]);
    const pipe = openSync(join(folder, 'pipe'), constants.O_RDONLY | constants.O_NONBLOCK);
    onCleanup(() => closeSync(pipe));
    const kept = ['--report', 'report.json', '--flash', 'flash.bin', '--history', 'off'];
    // Filling a socket through the UART would take too long with these.
    const recorded =
      scenario === 'uart'
        ? []
        : ['--vcd', 'pins.vcd', '--coverage', 'lcov.info', '--profile', 'run.cpuprofile'];
    const server = await startServer(
      [image(scenario), '--speed', 'max', ...kept, ...recorded, ...options],
      folder,
    );
    await stall(server);
    await waitUntilHeld(server);
    server.child.kill(signal);
    expect((await once(server.child, 'exit'))[0]).toBe(0);
    server.child.stdout.resume();
    expect((await outcome(server)).stderr).toContain('A reader has stalled');
    expect(JSON.parse(read('report.json')).reason).toBe('signal');
    expect(read('flash.bin')).toHaveLength(32768);
    if (recorded.length === 0) return;
    expect(read('lcov.info')).toMatch(/^FNDA:[1-9]\d*,turn$.*end_of_record\n$/ms);
    expect(JSON.parse(read('run.cpuprofile')).nodes.length).toBeGreaterThan(1);
    expect(read('pins.vcd')).toMatch(/\n[01]\w\n#\d+\n$/);
  });
});

test('a log that nobody reads is dropped and counted, and the server carries on', async () => {
  const server = await startServer([greeter, '--log-level', 'debug']);
  const client = await connectRsp(server);
  server.child.stderr.pause();
  for (let i = 0; i < 120; i++) await client.ask('m0,2000');
  server.child.stderr.resume();
  await eventually(
    async () => (await client.ask('qC'), /\d+ messages were dropped/.test(server.stderr.text)),
  );
});

test('clients that leave frames for a bus that takes none do not shut later ones out', async () => {
  const server = await startServer([greeter, ...WITH_CAN, '--can', 'tcp:0']);
  const port = await server.portFor('can');
  for (let turn = 0; turn < 80; turn++) {
    const { socket, received } = await connectTo(port);
    socket.write(`V\r${'t1230\r'.repeat(300)}`);
    await received.waitFor(/^V\d+\r/);
    socket.destroy();
  }
  await server.stderr.waitFor(/The CAN bus is not taking frames/);
});

describe('a client that is killed', () => {
  test('in the middle of a load, and of a packet, leaves the flash and its file as they were', async () => {
    const path = join(scratchFolder(), 'flash.bin');
    const server = await startServer([image('pin'), '--flash', path]);
    const before = readFileSync(path);
    const victim = await connectRsp(server);
    expect(await victim.ask('vFlashErase:0,1000')).toBe('OK');
    expect(await victim.ask('vFlashWrite:0:half a program')).toBe('OK');
    victim.write(packet('vFlashWrite:100:the rest').slice(0, -5));
    victim.socket.resetAndDestroy();
    const next = await connectRsp(server);
    expect(await next.ask('vFlashDone')).toBe('OK');
    expect(await next.read(0, 0x1000)).toEqual(before.subarray(0, 0x1000));
    expect(await server.stop()).toBe(0);
    expect(readFileSync(path)).toEqual(before);
  });

  test('while it has stopped reading dprintf, lets the chip run on', async () => {
    const { server, gdb } = await debug(image('pin'), ['--speed', 'max']);
    await gdb.run('set dprintf-style agent', 'dprintf turn,"%1000d\\n", turns');
    gdb.child.stdin.write('continue\n');
    await gdb.stdout.waitFor(/^ +100$/m);
    gdb.child.kill('SIGSTOP');
    await waitUntilHeld(server);
    const watcher = await connectRsp(server);
    const held = await timeOf(watcher);
    await gdb.stop('SIGKILL');
    await eventually(async () => (await timeOf(watcher)) !== held);
  });
});

test('under a flood of dprintf the chip stays close behind GDB, so that Ctrl-C is prompt and loses no line', async () => {
  const { server, gdb } = await debug(image('pin'), ['--speed', 'max']);
  await gdb.run('set dprintf-style agent', 'dprintf turn,"%100d\\n", turns');
  const stopped = gdb.run('continue');
  await gdb.stdout.waitFor(/^ +500$/m);
  gdb.child.kill('SIGSTOP');
  await waitUntilHeld(server);
  // GDB may have been stopped in the middle of a number.
  const seen = Number(gdb.stdout.text.match(/^ +\d+\n/gm)?.at(-1));
  gdb.interrupt();
  gdb.child.kill('SIGCONT');
  const lines = (await stopped).match(/^ +\d+$/gm)?.map(Number) ?? [];
  expect(await stopped).toContain('SIGINT');
  expect(lines).toEqual(lines.map((_, index) => index));
  // A socket's buffers would hold tens of thousands.
  expect(lines.length - seen).toBeLessThan(500);
  expect(await gdb.run('delete', 'tbreak turn', 'continue')).toContain('Temporary breakpoint 2, turn');
});

test("the same goes for the firmware's own output under --stdio", async () => {
  const server = `${process.execPath} ${CLI} ${image('stdout')} --stdio --speed max --log-level error`;
  const gdb = new Gdb([
    '-ex',
    'set remotetimeout 40',
    '-ex',
    `target remote | exec ${server}`,
    image('stdout'),
  ]);
  await gdb.reply();
  const lines = (text: string) => text.match(/^x{1023}$/gm)?.length ?? 0;
  const stopped = gdb.run('continue');
  await eventually(() => lines(gdb.stdout.text) > 50);
  gdb.child.kill('SIGSTOP');
  await sleep(500);
  const seen = lines(gdb.stdout.text);
  gdb.interrupt();
  gdb.child.kill('SIGCONT');
  const printed = lines(await stopped);
  expect(printed - seen).toBeLessThan(40);
  // The chip may have stopped between a line and its count.
  expect([printed - 1, printed]).toContain(await gdb.value('turns'));
});
