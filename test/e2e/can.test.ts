// --can and --can-log, with Debian's python3-can and can-utils, and with bare sockets.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { frameBits } from '../support/can.js';
import { compile } from '../support/firmware.js';
import { scratchFolder } from '../support/scratch.js';
import { Program, Server, startServer } from '../support/server.js';
import { connectTo } from '../support/socket.js';

const PART = ['--part', 'LPC11C24'];
/** Sends frames back with the next identifier: every one, or only that standard one. */
const echo = (only?: number) =>
  compile('can/rom-driver.c').scenario('echo', 1, only ?? 0, only === undefined ? 0 : 0x7ff).elf;

const PYTHON_CLIENT = `
import can, sys
with can.Bus(interface="slcan", channel=sys.argv[1], bitrate=500000, sleep_after_open=0) as bus:
    print(bus.get_version(30))
    for id, extended, remote, dlc, data in [
        (0x123, False, False, 2, b"\\xab\\xcd"), (0x1F334455, True, False, 8, b"12345678"), (0x7FE, False, True, 3, None)
    ]:
        bus.send(can.Message(arbitration_id=id, is_extended_id=extended, is_remote_frame=remote, dlc=dlc, data=data))
        reply = bus.recv(30)
        print(hex(reply.arbitration_id), reply.is_extended_id, reply.is_remote_frame, reply.dlc, reply.data.hex())
`;

async function serveBus(...args: string[]) {
  const server = await startServer([...args, ...PART, '--can', 'tcp:0']);
  return { server, port: await server.portFor('can') };
}

test.each(['tcp', 'pty'])('python-can exchanges frames with firmware over %s', async (kind) => {
  const link = join(scratchFolder(), 'can');
  const server = await startServer([
    echo(),
    ...PART,
    '--run',
    '--can',
    kind === 'tcp' ? 'tcp:0' : `pty:${link}`,
  ]);
  const channel = kind === 'tcp' ? `socket://127.0.0.1:${await server.portFor('can')}` : link;
  const python = new Program('/usr/bin/python3', ['-c', PYTHON_CLIENT, channel]);
  expect([await python.exited, python.stderr.text]).toEqual([0, '']);
  expect(python.stdout.text.split('\n')).toEqual([
    '(10, 13)',
    '0x124 False False 2 abcd',
    '0x1f334456 True False 8 3132333435363738',
    '0x7ff False True 3 ',
    '',
  ]);
  expect(server.stderr.text).not.toContain('Warn');
});

test('the log has each frame at the chip time of its end, and log2asc reads it', async () => {
  const log = join(scratchFolder(), 'bus.log');
  const sent = ['1s can send 123#ABCD', '2s can send 1F334455#R2'].flatMap((command) => ['--at', command]);
  expect(await new Server(['run', echo(), ...PART, ...sent, '--can-log', log, '--for', '3s']).exited).toBe(0);
  const lines = [...readFileSync(log, 'utf8').matchAll(/^\((\d{10}\.\d{6})\) can0 (\S+)\n/gm)];
  expect(lines.map(([, , frame]) => frame)).toEqual(['123#ABCD', '124#ABCD', '1F334455#R2', '1F334456#R2']);
  expect(Number(lines[0][1])).toBeCloseTo(1 + frameBits('123#ABCD') * 2e-6, 5);
  const log2asc = new Program('log2asc', ['-I', log, 'can0']);
  expect(await log2asc.exited).toBe(0);
  expect(log2asc.stdout.text).toMatch(
    /0\.000000 1 +123 +Rx +d 2 AB CD\n.* 124 .*\n +1\.0000\d\d 1 +1F334455x +Rx +r 2\n/,
  );
});

test("an adapter's commands get Lawicel's answers, and bad lines a bell", async () => {
  const { server, port } = await serveBus(echo(0x100), '--run');
  const { socket, received } = await connectTo(port);
  const refused = ['x', 'S9', 't80000', 't8000', 't1231', 't1231AABB', 't1239', 'r1231AA', 'T200000000', 'o'];
  const exchanges = [
    ...refused.map((line) => [line, '\x07']),
    [`t1238${'0'.repeat(100_000)}`, '\x07'],
    ...['', 'S6', 's031C', 'M00000000', 'mFFFFFFFF', 'C'].map((line) => [line, '\r']),
    ['t1000', '\x07'],
    ['L', '\r'],
    ['t1000', '\x07'],
    ['F', 'F00\r'],
    ['Z1', '\r'],
    ['O', '\r'],
    ['\nT000000010', 'Z\r'],
    ['t1001ff', 'z\r'],
  ];
  socket.write(exchanges.map(([line]) => `${line}\r`).join(''));
  const answer = await received.waitFor(/t1011FF[\dA-F]{4}\r/);
  expect(received.text.slice(0, answer.index)).toBe(exchanges.map(([, reply]) => reply).join(''));
  await server.stderr.waitFor(/asked for 125 kbit\/s, but the bus runs at 500 kbit\/s/);
});

test('garbage leaves ISP over CAN answering, and the flash as it was', async () => {
  const flash = join(scratchFolder(), 'flash.bin');
  const pins = ['PIO0_1', 'PIO0_3'].flatMap((pin) => ['--at', `0s pin ${pin} low`]);
  const { server, port } = await serveBus(echo(), '--run', '--flash', flash, ...pins);
  const before = readFileSync(flash);
  const { socket, received } = await connectTo(port);
  socket.write(
    fc.sample(fc.uint8Array({ minLength: 50_000, maxLength: 50_000 }), { seed: 4, numRuns: 1 })[0],
  );
  socket.write('\rO\rt67D84000100000000000\r');
  await received.waitFor(/t5FD8430010004C504331\r/);
  expect(received.text.split('\x07').length).toBeGreaterThan(100);
  await server.stop();
  expect(readFileSync(flash).equals(before)).toBe(true);
});

test('clients hear each other, and a burst from one that has left arrives whole and in order', async () => {
  const { port } = await serveBus(echo(0x100), '--run');
  const [listener, talker] = [await connectTo(port), await connectTo(port)];
  const burst = Array.from({ length: 1000 }, (_, index) => `t2002${String(index).padStart(4, '0')}\r`).join(
    '',
  );
  talker.socket.end(burst);
  await listener.received.waitFor(/0999\r/);
  expect(listener.received.text).toBe(burst);
  expect(talker.received.text).toBe('z\r'.repeat(1000));
});

test('an instance joins a bus, answers on it, and rejoins when the bus comes back', async () => {
  const first = await serveBus(echo(0x100), '--run');
  const guest = await startServer([echo(0x101), ...PART, '--run', '--can', `connect:${first.port}`]);
  const askBoth = async () => {
    const { socket, received } = await connectTo(first.port);
    socket.write('t1001AA\r');
    await received.waitFor(/^z\rt1011AA\rt1021AA\r$/);
  };
  await askBoth();
  await first.server.stop();
  await startServer([echo(0x100), ...PART, '--run', '--can', `tcp:${first.port}`]);
  await guest.stderr.waitFor(/has gone[^]*Joined the CAN bus/);
  await askBoth();
});

test('bad options are refused with the way out', async () => {
  const cases = [
    [['--can', 'tcp:0'], 'LPC11C24'],
    [[...PART, '--can', 'conect:1'], 'connect'],
    [[...PART, '--can', 'connect:0'], 'announced'],
    [[...PART, '--can-log', scratchFolder()], 'it is a folder'],
  ] as const;
  for (const [args, hint] of cases) {
    const server = new Server(['run', echo(), ...args]);
    expect([await server.exited, server.stderr.text]).toEqual([125, expect.stringContaining(hint)]);
  }
});
