const CHUNK_BYTES = 0x8000;
export const DIGIT_ZERO = 0x30;
const NEWLINE = 0x0a;
/** Numbers that follow each other mostly differ only in this many digits. */
const LOW_DIGITS = 6;
const LOW_RANGE = 10 ** LOW_DIGITS;
const LONGEST_LINE = 32;
/** The three digits of each number below 1000, and a newline, as a big-endian word. */
const TRIPLES = Int32Array.from(
  { length: 1000 },
  (_, value) =>
    [value / 100, (value / 10) % 10, value % 10].reduce(
      (word, digit) => (word | (DIGIT_ZERO + (digit | 0))) << 8,
      0,
    ) | NEWLINE,
);

/**
 * Gathers ASCII text as bytes. Strings would live on in the chunk, and in V8's cache of numbers, for just long
 * enough to make the heap grow throughout a long run.
 */
export class AsciiChunks {
  private readonly bytes = new Uint8Array(CHUNK_BYTES);
  private readonly view = new DataView(this.bytes.buffer);
  private length = 0;
  /** The latest number, less its low digits, and the digits that are left. */
  private base = 0;
  private readonly leading = new Uint8Array(LONGEST_LINE);
  private leadingCount = 0;

  /** `write` must copy what it keeps. */
  constructor(private readonly write: (bytes: Uint8Array) => void) {}

  add(text: string): void {
    for (let index = 0; index < text.length; index++) {
      if (this.length === CHUNK_BYTES) this.flush();
      this.bytes[this.length++] = text.charCodeAt(index);
    }
  }

  /** A line of two characters, given by their codes. */
  addLine(first: number, second: number): void {
    if (this.length > CHUNK_BYTES - LONGEST_LINE) this.flush();
    this.view.setInt32(this.length, (first << 24) | (second << 16) | (NEWLINE << 8));
    this.length += 3;
  }

  /** A line of one character, and a whole number that is not negative. */
  addNumberLine(first: number, value: number): void {
    if (value < LOW_RANGE) return this.add(`${String.fromCharCode(first)}${value}\n`);
    if (value < this.base || value - this.base >= LOW_RANGE) this.moveBase(value);
    if (this.length > CHUNK_BYTES - LONGEST_LINE) this.flush();
    const { bytes, view, leading } = this;
    const low = (value - this.base) | 0;
    const thousands = (low / 1000) | 0;
    let at = this.length;
    bytes[at++] = first;
    for (let index = 0; index < this.leadingCount; index++) bytes[at++] = leading[index];
    view.setInt32(at, TRIPLES[thousands]);
    view.setInt32(at + LOW_DIGITS / 2, TRIPLES[low - 1000 * thousands]);
    this.length = at + LOW_DIGITS + 1;
  }

  flush(): void {
    this.write(this.bytes.subarray(0, this.length));
    this.length = 0;
  }

  private moveBase(value: number): void {
    this.base = value - (value % LOW_RANGE);
    // Unlike String, toFixed keeps out of the cache.
    const digits = Math.round(this.base / LOW_RANGE).toFixed();
    this.leadingCount = new TextEncoder().encodeInto(digits, this.leading).written;
  }
}
