/** Watches a stream of bytes for a text, however the stream is cut up. */
export class Expectation {
  private readonly wanted: Uint8Array;
  /** For each length matched, how much is still matched when the next byte is wrong (Knuth, Morris, Pratt). */
  private readonly fallback = [0, 0];
  /** Bytes matched so far, for each source, since two sources may interleave. */
  private readonly progress = new Map<string, number>();
  met = false;

  constructor(wanted: Uint8Array) {
    this.wanted = wanted;
    for (let length = 1; length < wanted.length; length++) {
      this.fallback.push(this.advance(this.fallback[length], wanted[length]));
    }
  }

  feed(source: string, bytes: Uint8Array): void {
    let matched = this.progress.get(source) ?? 0;
    for (let index = 0; index < bytes.length && !this.met; index++) {
      matched = this.advance(matched, bytes[index]);
      this.met = matched === this.wanted.length;
    }
    this.progress.set(source, matched);
  }

  private advance(from: number, byte: number): number {
    let matched = from;
    while (matched > 0 && this.wanted[matched] !== byte) matched = this.fallback[matched];
    return this.wanted[matched] === byte ? matched + 1 : 0;
  }
}
