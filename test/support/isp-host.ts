// The host's end of UART ISP, for a board inside the test's own process.
import type { Rig } from './rig.js';

const BASE64 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const LINE_BYTES = 45;
const BLOCK_BYTES = 900;

function chunks(bytes: Uint8Array, size: number) {
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, n) =>
    bytes.slice(n * size, (n + 1) * size),
  );
}

/** UU is Base64 with another alphabet. Zero comes out as a space. */
export function uuLines(bytes: Uint8Array) {
  return chunks(bytes, LINE_BYTES).map((line) => {
    const values = [...Buffer.from(line).toString('base64')].map((digit) =>
      Math.max(BASE64.indexOf(digit), 0),
    );
    return String.fromCharCode(...[line.length, ...values].map((value) => 0x20 + value));
  });
}

function uuBytes(lines: string[]) {
  return Uint8Array.from(
    lines.flatMap((line) => {
      const [length, ...values] = [...line].map((character) => (character.charCodeAt(0) - 0x20) & 0x3f);
      return [...Buffer.from(values.map((value) => BASE64[value]).join(''), 'base64').subarray(0, length)];
    }),
  );
}

export function sumOf(bytes: Uint8Array) {
  return bytes.reduce((sum, byte) => sum + byte, 0);
}

export class IspHost {
  constructor(readonly rig: Rig) {}

  /** Sends raw text, and returns all that comes back until the chip has nothing more to do. */
  exchange(text: string) {
    const { rig } = this;
    rig.printed.uart = '';
    rig.board.uart.send(Buffer.from(text, 'latin1'));
    for (let turn = 0; turn === 0 || rig.chip.quietUntil !== Infinity; turn++) {
      if (turn === 1000) throw new Error('the chip does not come to rest');
      if (rig.runFor('20ms').reason !== 'time') break;
    }
    return rig.printed.uart;
  }

  /** Leaves the echo on. */
  synchronise() {
    expect(this.exchange('?')).toBe('Synchronized\r\n');
    expect(this.exchange('Synchronized\r\n')).toBe('Synchronized\r\nOK\r\n');
    expect(this.exchange('12000\r\n')).toBe('12000\r\nOK\r\n');
    return this;
  }

  /** Synchronises, turns the echo off and unlocks. */
  open() {
    this.synchronise();
    expect(this.exchange('A 0\r\n')).toBe('A 0\r\n0\r\n');
    expect(this.status('U 23130')).toBe(0);
    return this;
  }

  /** The lines that answer these, with the echo off. */
  ask(...lines: string[]) {
    return this.exchange(lines.map((line) => `${line}\r\n`).join(''))
      .split('\r\n')
      .slice(0, -1);
  }

  status(command: string) {
    return Number(this.ask(command)[0]);
  }

  write(address: number, bytes: Uint8Array) {
    expect(this.ask(`W ${address} ${bytes.length}`)).toEqual(['0']);
    for (const block of chunks(bytes, BLOCK_BYTES)) {
      expect(this.ask(...uuLines(block), String(sumOf(block)))).toEqual(['OK']);
    }
  }

  read(address: number, length: number) {
    const [status, ...first] = this.ask(`R ${address} ${length}`);
    expect(status).toBe('0');
    const bytes: number[] = [];
    for (let lines = first; lines.length > 0; lines = this.ask('OK')) {
      const block = uuBytes(lines.slice(0, -1));
      expect(lines.at(-1)).toBe(String(sumOf(block)));
      bytes.push(...block);
    }
    return Uint8Array.from(bytes);
  }

  /** Writes an image to flash that is blank. */
  program(image: Uint8Array, buffer = 0x1000_0300) {
    chunks(image, 1024).forEach((chunk, index) => {
      this.write(buffer, Buffer.concat([chunk, Buffer.alloc(1024, 0xff)], 1024));
      const sector = index >> 2;
      expect(this.ask(`P ${sector} ${sector}`, `C ${index * 1024} ${buffer} 1024`)).toEqual(['0', '0']);
    });
  }
}
