import type { Socket } from 'node:net';
import { openSocket } from './rsp-client.js';
import { Transcript } from './transcript.js';

/** A raw client of a port that the test has opened. */
export async function connectTo(port: number): Promise<{ socket: Socket; received: Transcript }> {
  const socket = await openSocket(port);
  return { socket, received: new Transcript(socket, 'latin1') };
}
