// The page's side of its WebSocket, without a browser.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { onCleanup } from './cleanup.js';
import { startServer } from './server.js';

/** Tries until it no longer throws. */
export async function untilItPasses(check: () => unknown): Promise<void> {
  for (const deadline = Date.now() + 30_000; ; await sleep(30)) {
    try {
      await check();
      return;
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

export async function serveWithPage(...args: string[]) {
  const server = await startServer(['--web', '0', ...args]);
  const port = await server.portFor('web');
  return { server, port, url: `http://127.0.0.1:${port}/` };
}

export class PageClient {
  readonly socket: WebSocket;
  readonly messages = [];
  readonly state = {};
  /** Resolves to the close code. */
  readonly closed: Promise<number>;
  /** Whether it asks for the next frame. */
  draws = true;

  constructor(url: string, options = {}) {
    this.socket = new WebSocket(`${url.replace('http', 'ws')}live`, options).on('error', () => undefined);
    this.closed = new Promise((resolve) => this.socket.on('close', resolve));
    this.socket.on('message', (data) => {
      const message = JSON.parse(String(data));
      this.messages.push(message);
      Object.assign(this.state, message.changes);
      if (message.type === 'frame' && this.draws) this.send({ type: 'seen' });
    });
    onCleanup(() => this.socket.terminate());
  }

  get frames() {
    return this.messages.filter(({ type }) => type === 'frame');
  }

  send(request: unknown): void {
    this.socket.send(typeof request === 'string' ? request : JSON.stringify(request));
  }

  /** Resolves to the reply or the error that it brings. */
  async ask(request: unknown) {
    const start = this.messages.length;
    const answer = () => this.messages.slice(start).find(({ type }) => type !== 'frame');
    this.send(request);
    while (!answer()) await once(this.socket, 'message');
    return answer();
  }

  command(line: string) {
    return this.ask({ type: 'command', line });
  }
}

export async function openPageClient(url: string, options = {}): Promise<PageClient> {
  const client = new PageClient(url, options);
  while (client.frames.length === 0) await once(client.socket, 'message');
  return client;
}
