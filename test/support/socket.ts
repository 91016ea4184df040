import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { onCleanup } from './cleanup.js';
import { Transcript } from './transcript.js';

/** A raw client of a port that the test has opened. */
export async function connectTo(port: number): Promise<{ socket: Socket; received: Transcript }> {
  const socket = connect({ host: '127.0.0.1', port, noDelay: true });
  onCleanup(() => socket.destroy());
  const received = new Transcript(socket, 'latin1');
  await once(socket, 'connect');
  return { socket, received };
}
