const CHUNK_BYTES = 0x8000;
const DIGIT_ZERO = 0x30;
/** Numbers are written this many digits at a time, which keeps the divisions to small integers. */
const GROUP_DIGITS = 9;
const GROUP = 10 ** GROUP_DIGITS;

/**
 * Gathers ASCII text as bytes. Strings would live on in the chunk, and in V8's cache of numbers, for just long
 * enough to make the heap grow throughout a long run.
 */
export class AsciiChunks {
  private readonly bytes = new Uint8Array(CHUNK_BYTES);
  private length = 0;

  /** `write` must copy what it keeps. */
  constructor(private readonly write: (bytes: Uint8Array) => void) {}

  add(text: string): void {
    for (let index = 0; index < text.length; index++) {
      if (this.length === CHUNK_BYTES) this.flush();
      this.bytes[this.length++] = text.charCodeAt(index);
    }
  }

  /** A whole number that is not negative. */
  addNumber(value: number): void {
    const low = value % GROUP;
    if (value >= GROUP) {
      this.addNumber(Math.round((value - low) / GROUP));
      return this.addDigits(low, GROUP_DIGITS);
    }
    let count = 1;
    for (let power = 10; power <= low; power *= 10) count++;
    this.addDigits(low, count);
  }

  flush(): void {
    this.write(this.bytes.subarray(0, this.length));
    this.length = 0;
  }

  private addDigits(value: number, count: number): void {
    if (this.length + count > CHUNK_BYTES) this.flush();
    for (let place = count - 1, rest = value | 0; place >= 0; place--, rest = (rest / 10) | 0) {
      this.bytes[this.length + place] = DIGIT_ZERO + (rest % 10);
    }
    this.length += count;
  }
}
