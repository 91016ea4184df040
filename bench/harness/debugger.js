// A bare client of the remote serial protocol, and the two servers for it.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { OURS, Process, QEMU } from './process.js';

const LOOPBACK = '127.0.0.1';

/** It acknowledges every reply, since QEMU 7.2 has no way to turn that off. */
export class Debugger {
  #received = '';
  #answer;

  /** `server` is the `Process` at the other end. */
  constructor(server, socket) {
    this.server = server;
    this.socket = socket.setNoDelay().setEncoding('latin1');
    socket.on('data', (text) => this.#receive(text));
    socket.on('error', () => undefined).on('close', () => this.#answer?.('closed'));
  }

  /** Resolves to the reply, leaving out console text, or to `closed`. */
  ask(payload) {
    let sum = 0;
    for (let i = 0; i < payload.length; i++) sum += payload.charCodeAt(i);
    this.socket.write(`+$${payload}#${(sum % 256).toString(16).padStart(2, '0')}`, 'latin1');
    return new Promise((resolve) => (this.#answer = resolve));
  }

  async expect(payload, pattern) {
    const reply = await this.ask(payload);
    if (!pattern.test(reply)) throw new Error(`${this.server.command} answered ${payload} with "${reply}".`);
  }

  interrupt() {
    this.socket.write('\x03');
  }

  close() {
    this.socket.destroy();
    return this.server.stop();
  }

  #receive(text) {
    this.#received += text;
    for (let match; (match = /\$([^#]*)#../.exec(this.#received));) {
      this.#received = this.#received.slice(match.index + match[0].length);
      if (!/^O[\da-f]/.test(match[1])) this.#answer?.(match[1]);
    }
  }
}

/** Resolves to the `Process` and its GDB port. */
export async function serve(...args) {
  const server = new Process([...OURS, ...args, '--port', '0']);
  return { server, port: Number((await server.waitFor(/port (\d+) for gdb/))[1]) };
}

export async function debugOurs(elf, ...options) {
  const { server, port } = await serve(elf, ...options);
  const client = new Debugger(server, connect(port, LOOPBACK));
  await client.expect('?', /^T/);
  return client;
}

/** QEMU cannot announce a port that it picks, so it connects to ours. */
export async function debugQemu(elf) {
  const listener = createServer().listen(0, LOOPBACK);
  await once(listener, 'listening');
  const socket = `socket,id=gdb,host=${LOOPBACK},port=${listener.address().port},nodelay=on`;
  const server = new Process([...QEMU, '-kernel', elf, '-S', '-chardev', socket, '-gdb', 'chardev:gdb']);
  const [connection] = await Promise.race([once(listener, 'connection'), server.waitFor(/(?!)/)]);
  listener.close();
  const client = new Debugger(server, connection);
  await client.expect('?', /^T/);
  return client;
}
