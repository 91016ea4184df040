/** SEGGER's RTT control block: a 16-byte name, the two counts of buffers, then those towards the host and from it. */
import { wordAt } from '../../base/bytes.js';
import { RAM_BASE } from '../../chip/memory-map.js';

export const ID_BYTES = 16;
export const MOST_CHANNELS = 32;

const HEADER_BYTES = ID_BYTES + 8;
const Field = { name: 0, buffer: 4, size: 8, write: 12, read: 16, flags: 20, end: 24 } as const;

export type Direction = 'up' | 'down';

/** Where to look for a block. It may start anywhere in the range. */
export interface Search {
  readonly address: number;
  readonly length: number;
  readonly id: string;
}

/** One channel's buffer in one direction, as it is at this moment. Whoever writes never fills its last byte. */
export class Ring {
  readonly nameAddress: number;
  readonly buffer: number;
  readonly size: number;
  readonly write: number;
  readonly read: number;
  readonly flags: number;

  constructor(
    private readonly ram: Uint8Array,
    private readonly address: number,
  ) {
    const offset = address - RAM_BASE;
    this.nameAddress = wordAt(ram, offset + Field.name);
    this.buffer = wordAt(ram, offset + Field.buffer);
    this.size = wordAt(ram, offset + Field.size);
    this.write = wordAt(ram, offset + Field.write);
    this.read = wordAt(ram, offset + Field.read);
    this.flags = wordAt(ram, offset + Field.flags);
  }

  get isSetUp(): boolean {
    return this.buffer !== 0 && this.size !== 0;
  }

  get isSound(): boolean {
    const { buffer, size } = this;
    const inRam = buffer >= RAM_BASE && buffer + size <= RAM_BASE + this.ram.length;
    return inRam && this.write < size && this.read < size;
  }

  get writeAddress(): number {
    return this.address + Field.write;
  }

  get readAddress(): number {
    return this.address + Field.read;
  }

  get used(): number {
    return (this.write - this.read + this.size) % this.size;
  }

  get room(): number {
    return this.size - 1 - this.used;
  }

  /** A copy of what has been written and not read. */
  contents(): Uint8Array {
    const { used, read } = this;
    const buffer = this.ram.subarray(this.buffer - RAM_BASE, this.buffer - RAM_BASE + this.size);
    const first = buffer.subarray(read, read + used);
    const bytes = new Uint8Array(used);
    bytes.set(first);
    bytes.set(buffer.subarray(0, used - first.length), first.length);
    return bytes;
  }
}

export class ControlBlock {
  readonly counts: Readonly<Record<Direction, number>>;

  private constructor(
    private readonly ram: Uint8Array,
    readonly address: number,
  ) {
    const offset = address - RAM_BASE + ID_BYTES;
    this.counts = { up: wordAt(ram, offset), down: wordAt(ram, offset + 4) };
  }

  /** The first in the range. A mere copy of the name has no sensible counts after it, and is passed over. */
  static find(ram: Uint8Array, { address, length, id }: Search): ControlBlock | undefined {
    const end = Math.min(address + length - RAM_BASE, ram.length - HEADER_BYTES);
    const initial = id.charCodeAt(0);
    for (let offset = Math.ceil(Math.max(address - RAM_BASE, 0) / 4) * 4; offset < end; offset += 4) {
      if (ram[offset] !== initial || !hasText(ram, offset, id)) continue;
      const block = new ControlBlock(ram, RAM_BASE + offset);
      const { up, down } = block.counts;
      const fits = offset + HEADER_BYTES + (up + down) * Field.end <= ram.length;
      if (up + down > 0 && Math.max(up, down) <= MOST_CHANNELS && fits) return block;
    }
    return undefined;
  }

  /** Undefined if the firmware has no such buffer, or has not set it up. */
  ring(direction: Direction, channel: number): Ring | undefined {
    if (channel >= this.counts[direction]) return undefined;
    const index = direction === 'up' ? channel : this.counts.up + channel;
    const ring = new Ring(this.ram, this.address + HEADER_BYTES + index * Field.end);
    return ring.isSetUp ? ring : undefined;
  }
}

function hasText(bytes: Uint8Array, offset: number, text: string): boolean {
  for (let index = 0; index < text.length; index++) {
    if (bytes[offset + index] !== text.charCodeAt(index)) return false;
  }
  return true;
}

/** Firmware builds the name at run time, from pieces or backwards, so only a part of it is looked for. */
export function mentionsRtt(flash: Uint8Array): boolean {
  const letter = 'G'.charCodeAt(0);
  for (let at = flash.indexOf(letter); at >= 0; at = flash.indexOf(letter, at + 1)) {
    if (hasText(flash, at - 2, 'SEGG') || hasText(flash, at, 'GGES')) return true;
  }
  return false;
}
