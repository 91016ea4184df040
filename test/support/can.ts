// What the CAN tests share: a record of the bus, and frame lengths worked out apart from the product.
import { formatFrame } from '../../src/board/can/frame-text.js';
import type { Rig } from './rig.js';

export const CAN_PART = { part: 'LPC11C24' };

/** Plugs in a node that acknowledges, unless told otherwise, and records what the bus carries. */
export function tapBus(rig: Rig, { acknowledge = true } = {}) {
  const { adapter } = rig.board.can;
  const tap = { frames: [] as string[], times: [] as number[] };
  adapter.pluggedIn = acknowledge;
  adapter.carried.on(({ frame, time }) => {
    tap.frames.push(formatFrame(frame));
    tap.times.push(time);
  });
  return tap;
}

export const binary = (value: number, width: number) => value.toString(2).padStart(width, '0');

/** By long division, as CAN 2.0 defines it: x^15 + x^14 + x^10 + x^8 + x^7 + x^4 + x^3 + 1. */
export function crc15(bits: string): number {
  let rest = BigInt(`0b${bits}`) << 15n;
  while (rest >> 15n) rest ^= 0b1100010110011001n << BigInt(rest.toString(2).length - 16);
  return Number(rest);
}

/** A frame in cansend's spelling as 0s and 1s, from its start to the end of its CRC (CAN 2.0B, 3.2.1). */
export function wireBits(text: string): string {
  const [idText, payload] = text.split('#');
  const remote = payload.startsWith('R');
  const id = binary(parseInt(idText, 16), idText.length === 8 ? 29 : 11);
  const arbitration = id.length === 29 ? `${id.slice(0, 11)}11${id.slice(11)}` : id;
  const data = remote ? '' : payload.replace(/./g, (digit) => binary(parseInt(digit, 16), 4));
  const plain = `0${arbitration}${Number(remote)}00${binary(remote ? Number(payload.slice(1)) : data.length / 8, 4)}${data}`;
  let stuffed = '';
  for (const bit of plain + binary(crc15(plain), 15)) {
    stuffed += bit;
    if (/(00000|11111)$/.test(stuffed)) stuffed += bit === '0' ? '1' : '0';
  }
  return stuffed;
}

/** With the delimiters, the acknowledge and the end of frame, but not the intermission. */
export const frameBits = (text: string) => wireBits(text).length + 10;

/** A client of one CANopen node. A request is its bytes in hex, and so is what comes back: all replies to it. */
export function sdoClient(rig: Rig, node: number) {
  const tap = tapBus(rig);
  const [requestId, replyId] = [0x600, 0x580].map((base) => (base + node).toString(16).toUpperCase());
  const replies = () =>
    tap.frames.filter((frame) => frame.startsWith(replyId)).map((frame) => frame.slice(4));
  return (request: string, patienceMs = 5) => {
    tap.frames.length = 0;
    rig.command(`can send ${requestId}#${request.replaceAll(' ', '')}`);
    for (let ms = 0; ms < patienceMs && replies().length === 0; ms++) rig.runFor('1ms');
    return replies()
      .join(',')
      .replace(/\w\w(?=\w)/g, '$& ');
  };
}
