// What keeps others out of a server that has every port open.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, readlinkSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { COMMANDS } from '../../src/commands/table.js';
import { compile } from '../support/firmware.js';
import { connectRsp, packet, type RspClient } from '../support/rsp-client.js';
import { scratchFolder } from '../support/scratch.js';
import { type Server, startServer } from '../support/server.js';
import { connectTo } from '../support/socket.js';

const firmware = compile('history/busy.c').scenario('echo');
let server: Server;
let client: RspClient;
let folder: string;

beforeAll(async () => {
  folder = scratchFolder();
  mkdirSync(join(folder, 'root'));
  const ports = ['--uart', 'tcp:0', '--can', 'tcp:0', '--rtt', 'tcp:0', '--web', '0'];
  server = await startServer([firmware.elf, '--part', 'LPC11C24', ...ports], join(folder, 'root'));
  client = await connectRsp(server);
});

/** The local addresses of the server's listening sockets, as proc_net(5) spells them. */
function listeningAddresses(): string[] {
  const process = `/proc/${server.child.pid}`;
  const descriptors = readdirSync(`${process}/fd`).map((name) => readlinkSync(`${process}/fd/${name}`));
  return readdirSync(`${process}/net`)
    .filter((name) => /^tcp6?$/.test(name))
    .flatMap((name) => readFileSync(`${process}/net/${name}`, 'utf8').split('\n'))
    .map((line) => line.trim().split(/\s+/))
    .filter((columns) => columns[3] === '0A' && descriptors.includes(`socket:[${columns[9]}]`))
    .map((columns) => columns[1].split(':')[0]);
}

test('every port is on loopback, also one that a client opens', async () => {
  await client.monitor('rtt server start 0 1');
  await server.stderr.waitFor(/for rtt connections.*for rtt connections/s);
  expect(listeningAddresses()).toEqual(Array(6).fill('0100007F'));
});

test('an HTTP request to any raw port is dropped, and nothing of it enters the board', async () => {
  const body = `\rO\rt1230\r${packet('M10000000,4:11223344')}`;
  const look = async () => [
    await client.monitor('history'),
    await client.monitor('can'),
    await client.word(0x10000000),
  ];
  const before = await look();
  for (const purpose of ['gdb', 'uart', 'can', 'rtt'] as const) {
    const { socket, received } = await connectTo(await server.portFor(purpose));
    socket.write(`POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${body.length}\r\n\r\n${body}`);
    expect(await received.waitForEnd()).toBe('');
    await server.stderr.waitFor(new RegExp(`Dropped an HTTP request to the ${purpose} port`));
  }
  expect(await look()).toEqual(before);
  await client.monitor('stop-in 20ms');
  await client.resume();
  expect(await client.word(firmware.symbol('received'))).toBe(0);
});

test('no command and no packet reaches a file outside the root', async () => {
  const attempt = (line: string) =>
    client.monitor(line).then(
      (text) => `worked ${text}`,
      ({ message }) => message,
    );
  await client.monitor('snapshot save own.snap');
  copyFileSync(join(folder, 'root/own.snap'), join(folder, 'outside.snap'));
  copyFileSync(firmware.elf, join(folder, 'outside.elf'));
  symlinkSync('..', join(folder, 'root/up'));
  symlinkSync('../new.snap', join(folder, 'root/dangling.snap'));
  const starts = COMMANDS.filter(({ usage }) => /FILE|NAME|PATH/.test(usage)).flatMap(({ name, usage }) =>
    ['', ...(usage.match(/\b[a-z]+/g) ?? [])].map((word) => `${name} ${word}`),
  );
  const confined = new Set();
  for (const start of starts) {
    for (const way of ['../', 'up/', `${folder}/`]) {
      // The answer may not depend on what is out there.
      const answers = new Set<string>();
      for (const name of ['outside.snap', 'outside.elf', 'new.snap'])
        answers.add((await attempt(`${start} ${way}${name}`)).replaceAll(name, ''));
      expect([...answers]).toHaveLength(1);
      if ([...answers][0].includes('is outside')) confined.add(start.trim());
    }
  }
  expect(await attempt('snapshot save dangling.snap')).toContain('is outside');
  expect([...confined]).toEqual(expect.arrayContaining(['snapshot load', 'snapshot save', 'symbols']));
  expect(await client.ask(`vFile:open:${Buffer.from('../outside.elf').toString('hex')},0,0`)).toBe('');
  expect(readdirSync(folder).sort()).toEqual(['outside.elf', 'outside.snap', 'root']);
});
