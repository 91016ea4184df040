/** Debug data or attributes that are damaged, or in a form that we do not know. It costs only what they would tell. */
export class Unreadable extends Error {}

/** Undefined if the data is unreadable. */
export function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof Unreadable) return undefined;
    throw error;
  }
}

const DWARF64 = 0xffffffff;
const LONGEST_LEB = 10;
const LONGEST_STRING = 4096;
const UTF8 = new TextDecoder();

/** Little-endian data from `position` up to `end`. Positions count from the start of the section. */
export class Reader {
  constructor(
    private readonly bytes: Uint8Array,
    public position = 0,
    readonly end = bytes.length,
    /** The size of an offset into a section: 8 in the 64-bit format. */
    readonly offsetBytes = 4,
  ) {}

  get done(): boolean {
    return this.position >= this.end;
  }

  /** Another reader of the same data. */
  at(position: number): Reader {
    return new Reader(this.bytes, position, this.end, this.offsetBytes);
  }

  byte(): number {
    if (this.done) throw new Unreadable();
    return this.bytes[this.position++];
  }

  unsigned(size: number): number {
    let value = 0;
    for (let index = 0, weight = 1; index < size; index++, weight *= 256) value += this.byte() * weight;
    return value;
  }

  offset(): number {
    return this.unsigned(this.offsetBytes);
  }

  uleb(): number {
    let value = 0;
    for (let index = 0, weight = 1; index < LONGEST_LEB; index++, weight *= 128) {
      const byte = this.byte();
      value += (byte & 0x7f) * weight;
      if (byte < 0x80) return value;
    }
    throw new Unreadable();
  }

  sleb(): number {
    const start = this.position;
    const value = this.uleb();
    return this.bytes[this.position - 1] & 0x40 ? value - 128 ** (this.position - start) : value;
  }

  string(): string {
    const start = this.position;
    while (this.byte() !== 0) if (this.position - start > LONGEST_STRING) throw new Unreadable();
    return UTF8.decode(this.bytes.subarray(start, this.position - 1));
  }

  skip(size: number): void {
    if (!(size >= 0 && this.position + size <= this.end)) throw new Unreadable();
    this.position += size;
  }

  /** Passes over that many bytes, and gives a reader for them. */
  take(size: number, offsetBytes = this.offsetBytes): Reader {
    const start = this.position;
    this.skip(size);
    return new Reader(this.bytes, start, this.position, offsetBytes);
  }

  /** The same for something that starts with its length (DWARF 5, 7.4). */
  unit(): Reader {
    const length = this.unsigned(4);
    return length === DWARF64 ? this.take(this.unsigned(8), 8) : this.take(length, 4);
  }
}

/** Visits each unit of a section, with the offset of its length. One that is unreadable spoils no other. */
export function forEachUnit(section: Uint8Array, visit: (unit: Reader, offset: number) => void): void {
  const reader = new Reader(section);
  attempt(() => {
    while (!reader.done) {
      const offset = reader.position;
      const unit = reader.unit();
      if (!unit.done) attempt(() => visit(unit, offset));
    }
  });
}
