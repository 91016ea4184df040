import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { compile } from '../support/firmware.js';
import { connectGdb } from '../support/gdb.js';
import { scratchFolder } from '../support/scratch.js';
import { Server, startServer } from '../support/server.js';
import { connectTo } from '../support/socket.js';
import { eventually } from '../support/transcript.js';

const firmware = compile('rtt/terminal.c');
const shout = firmware.scenario('shout');

test('run prints channel 0 with no option and no symbols, and --expect sees it', async () => {
  const run = new Server(['run', shout.hex(), '--expect', 'ready', '--for', '1s']);
  expect([await run.exited, run.stdout.text]).toEqual([0, 'ready\n']);
});

test('a chip that falls asleep still ends a run, after its last words', async () => {
  const run = new Server(['run', firmware.scenario('sleep').elf]);
  expect([await run.exited, run.stdout.text]).toEqual([124, 'good night\n']);
});

test('--rtt stdio gives the channel standard input, with the same run at any speed', async () => {
  const folder = scratchFolder();
  const [report, copy] = [join(folder, 'report.json'), join(folder, 'copy')];
  const cyclesAt = async (speed: string) => {
    const routes = ['--rtt', 'stdio', '--rtt', `0=file:${copy}`];
    const run = new Server(['run', shout.elf, ...routes, '--speed', speed, '--report', report]);
    run.child.stdin.end(`${'abc'.repeat(1000)}.`);
    expect([await run.exited, run.stdout.text]).toEqual([0, `ready\n${'ABC'.repeat(1000)}`]);
    expect(readFileSync(copy, 'utf8')).toBe(run.stdout.text);
    return JSON.parse(readFileSync(report, 'utf8')).cycles;
  };
  expect(await cyclesAt('realtime')).toBe(await cyclesAt('max'));
});

test('a client that stops reading holds the chip still, until its port is closed', async () => {
  const server = await startServer([firmware.scenario('flood').elf, '--rtt', '1=tcp:0', '--speed', 'max']);
  const port = await server.portFor('rtt');
  (await connectTo(port)).socket.pause();
  const gdb = await connectGdb(server);
  await gdb.run('monitor resume');
  let cycles = '';
  const hasMoved = async () => {
    await new Promise((resolve) => setTimeout(resolve, 100));
    return cycles !== (cycles = (await gdb.run('monitor time')).split('\n')[0]);
  };
  await eventually(async () => !(await hasMoved()));
  await gdb.run(`monitor rtt server stop ${port}`);
  await eventually(hasMoved);
});

test("Cortex-Debug's commands serve a channel whose control block is yet to be made", async () => {
  const server = await startServer(['--rtt', '1=tcp:0']);
  const second = await connectTo(await server.portFor('rtt'));
  const gdb = await connectGdb(server, shout.elf);
  const address = `0x${firmware.symbol('_SEGGER_RTT').toString(16)}`;
  await gdb.run('load', 'monitor reset halt');
  const setUp = [
    `mwb ${address} 0 10`,
    `rtt setup ${address} 16 {SEGGER RTT}`,
    'rtt server start 0 0',
    'rtt start',
  ];
  expect(await gdb.run(...setUp.map((command) => `monitor ${command}`))).toMatch(/^rtt:.*will retry.*\n$/);
  const [, port] = await server.stderr.waitFor(/for gdb[^]*port (\d+) for rtt connections/);
  const stopped = gdb.run('continue');
  second.socket.write('data');
  await second.received.waitFor(/^DATA$/);
  const first = await connectTo(Number(port));
  first.socket.write('hello.');
  await stopped;
  await first.received.waitFor(/^ready\nHELLO$/);
  expect(server.stdout.text).toBe('');
  expect(await gdb.run('monitor rtt start')).toBe(`rtt: Control block found at ${address}\n`);
  await gdb.run(`monitor rtt server stop ${port}`);
  await first.received.waitForEnd();
  await gdb.run(`monitor rtt server start ${server.port} 0`);
  await server.stderr.waitFor(/already in use/);
});
