// Clients that come and go on every port, politely and otherwise.
import { once } from 'node:events';
import { connect } from 'node:net';
import { serve } from '../harness/debugger.js';
import { flatnessRows, footprintOf } from './footprint.js';
import { buildEndless } from './soak.js';

const CYCLES = 10_000;
const SAMPLES = 100;
const SETTLE_MS = 500;

/** What a client says before it leaves. The first gets a reply on the ports that have one. */
const SCRIPTS = {
  gdb: [
    '$?#3f$Z0,100,2#a5$c#63',
    '$vFlashErase:0,1000#db$vFlashWrite:0:cut',
    '',
    '$s#73',
    'GET / HTTP/1.1\r\n\r\n',
  ],
  uart: ['hello\n', '', 'POST / HTTP/1.1\r\n\r\n'],
  can: ['O\rt1230\r', '', 't12'],
  rtt: ['hello\n', ''],
  web: [
    'GET /live HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n' +
      'Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n\r\n',
    'GET /none HTTP/1.1\r\nHost: localhost\r\n\r\n',
    'GET / HT',
    '',
  ],
};

async function visit(port, text, awaitsReply, resets) {
  const socket = connect(port, '127.0.0.1').on('error', () => undefined);
  const closed = new Promise((resolve) => socket.on('close', resolve));
  await once(socket, 'connect');
  await new Promise((resolve) => socket.resume().write(text, resolve));
  if (awaitsReply) await Promise.race([new Promise((resolve) => socket.once('data', resolve)), closed]);
  if (resets) socket.resetAndDestroy();
  else socket.destroy();
  await closed;
}

export async function* connections(bench) {
  const options = ['--part', 'LPC11C24', '--uart', 'tcp:0', '--can', 'tcp:0', '--rtt', 'tcp:0', '--web', '0'];
  // History would grow up to its own limit, which the soak covers.
  const { server } = await serve(buildEndless(), ...options, '--history', '1MB', '--speed', '0.01');
  const ports = Object.keys(SCRIPTS).map((purpose) => ({
    purpose,
    port: Number(new RegExp(`port (\\d+) for ${purpose}`).exec(server.stderr)[1]),
  }));
  const cycles = Math.ceil(CYCLES * bench.scale);
  const round = async (turn) => {
    for (const { purpose, port } of ports) {
      const index = turn % SCRIPTS[purpose].length;
      await visit(port, SCRIPTS[purpose][index], index === 0 && /gdb|can|web/.test(purpose), turn % 7 < 3);
    }
  };
  const settled = () => new Promise((resolve) => setTimeout(() => resolve(footprintOf(server)), SETTLE_MS));
  // A client that has only stopped sending is kept until another comes, so the first sample follows a few.
  for (let turn = 0; turn < 70; turn++) await round(turn);
  const samples = [await settled()];
  for (let turn = 0; turn < cycles; turn++) {
    await round(turn);
    if (turn % Math.ceil(cycles / SAMPLES) === 0) samples.push(footprintOf(server));
  }
  for (let turn = 0; turn < 70; turn++) await round(turn);
  samples.push(await settled());
  if (/Internal error/.test(server.stderr)) throw new Error(server.stderr);
  await server.stop();
  yield* flatnessRows(`${cycles.toLocaleString('en')} connections to each of ${ports.length} ports`, samples);
}
