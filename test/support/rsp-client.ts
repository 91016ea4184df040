// A bare protocol client, for what GDB would never send or would not show. It shares no code with src/rsp.
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { onCleanup } from './cleanup.js';
import { Transcript } from './transcript.js';

export const REGISTER = { sp: 13, lr: 14, pc: 15, xpsr: 16, msp: 17, psp: 18, primask: 19, control: 20 };

export function packet(payload: string): string {
  const sum = Buffer.from(payload, 'latin1').reduce((total, byte) => total + byte, 0);
  return `$${payload}#${(sum % 256).toString(16).padStart(2, '0')}`;
}

/** As GDB does it: before escapes are looked at. */
export function expand(body: string): string {
  let text = '';
  for (let i = 0; i < body.length; i++) {
    text += body[i] === '*' ? text[text.length - 1].repeat(body.charCodeAt(++i) - 29) : body[i];
  }
  return text;
}

export function escaped(bytes: Uint8Array): string {
  const escape = (byte: number) => ([0x23, 0x24, 0x7d].includes(byte) ? [0x7d, byte ^ 0x20] : [byte]);
  return Buffer.from([...bytes].flatMap(escape)).toString('latin1');
}

export async function openSocket(port: number): Promise<Socket> {
  const socket = connect({ host: '127.0.0.1', port, noDelay: true });
  onCleanup(() => socket.destroy());
  await once(socket, 'connect');
  return socket;
}

export class RspClient {
  readonly received: Transcript;
  /** The text of every `O` packet so far. */
  console = '';
  private position = 0;

  constructor(readonly socket: Socket) {
    this.received = new Transcript(socket, 'latin1');
  }

  write(bytes: string): void {
    this.socket.write(bytes, 'latin1');
  }

  send(payload: string): void {
    this.write(packet(payload));
  }

  /** The next packet, whatever it is. */
  async next(): Promise<string> {
    const match = await this.received.waitFor(/\$([^#]*)#../s, this.position);
    this.position += match.index + match[0].length;
    expect(match[0]).toBe(packet(match[1]));
    return expand(match[1]);
  }

  /** The next packet that is not console text. */
  async reply(): Promise<string> {
    for (;;) {
      const reply = await this.next();
      if (!/^O[\da-f]+$/.test(reply)) return reply;
      this.console += Buffer.from(reply.slice(1), 'hex').toString();
    }
  }

  /** For a packet that may not be answered with console text, so any that comes is returned instead. */
  ask(payload: string): Promise<string> {
    this.send(payload);
    return this.next();
  }

  resume(payload = 'c'): Promise<string> {
    this.send(payload);
    return this.reply();
  }

  /** What the command printed. It must succeed. */
  async monitor(command: string): Promise<string> {
    const start = this.console.length;
    this.send(`qRcmd,${Buffer.from(command).toString('hex')}`);
    const reply = await this.reply();
    if (reply !== 'OK') throw new Error(`monitor ${command}: ${this.console.slice(start)}`);
    return this.console.slice(start);
  }

  async read(address: number, length: number): Promise<Buffer> {
    return this.askForBytes(`m${address.toString(16)},${length.toString(16)}`);
  }

  async word(address: number): Promise<number> {
    return (await this.read(address, 4)).readUInt32LE();
  }

  async register(number: number): Promise<number> {
    return (await this.askForBytes(`p${number.toString(16)}`)).readUInt32LE();
  }

  async setRegister(number: number, value: number): Promise<void> {
    const bytes = Buffer.alloc(4);
    bytes.writeUInt32LE(value);
    expect(await this.ask(`P${number.toString(16)}=${bytes.toString('hex')}`)).toBe('OK');
  }

  async writeMemory(address: number, bytes: Uint8Array): Promise<void> {
    expect(await this.ask(`X${address.toString(16)},${bytes.length.toString(16)}:${escaped(bytes)}`)).toBe(
      'OK',
    );
  }

  /** Leaves without a word, and returns once the server has closed its side. */
  async drop(): Promise<void> {
    this.socket.end();
    await this.received.waitForEnd();
  }

  private async askForBytes(payload: string): Promise<Buffer> {
    const reply = await this.ask(payload);
    if (!/^([\da-f]{2})+$/.test(reply)) throw new Error(`${payload} was answered with "${reply}"`);
    return Buffer.from(reply, 'hex');
  }
}

/** Connected, and in no-ack mode. */
export async function connectRsp({ port }: { port: number }): Promise<RspClient> {
  const client = new RspClient(await openSocket(port));
  expect(await client.ask('QStartNoAckMode')).toBe('OK');
  return client;
}
