// The zlib format (RFC 1950 and 1951), in which `gcc -gz` compresses debug sections.
import { Reader, Unreadable } from '../reader.js';

const ZLIB_HEADER_BYTES = 2;
const LONGEST_CODE = 15;
const END_OF_BLOCK = 256;
const LONGEST_MATCH = { symbol: 285, length: 258 };
const CODE_LENGTH_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
const Block = { Stored: 0, Fixed: 1, Dynamic: 2 } as const;

/** A canonical Huffman code: for each length, its symbols in the order of their codes. */
type Code = readonly (readonly number[])[];

function codeOf(lengths: readonly number[]): Code {
  const code = Array.from({ length: LONGEST_CODE + 1 }, (): number[] => []);
  lengths.forEach((length, symbol) => code[length].push(symbol));
  return code;
}

const repeat = (count: number, value: number): number[] => new Array<number>(count).fill(value);

class Inflater {
  private written = 0;
  private spare = 0;
  private spareBits = 0;

  constructor(
    private readonly input: Reader,
    private readonly output: Uint8Array,
  ) {}

  run(): Uint8Array {
    for (let isLast = false; !isLast;) {
      isLast = this.bits(1) === 1;
      const type = this.bits(2);
      if (type === Block.Stored) this.copyStored();
      else if (type === Block.Dynamic) this.expand(...this.readCodes());
      else if (type === Block.Fixed) {
        const literals = [...repeat(144, 8), ...repeat(112, 9), ...repeat(24, 7), ...repeat(8, 8)];
        this.expand(codeOf(literals), codeOf(repeat(30, 5)));
      } else throw new Unreadable();
    }
    if (this.written !== this.output.length) throw new Unreadable();
    return this.output;
  }

  private bits(count: number): number {
    for (; this.spareBits < count; this.spareBits += 8) this.spare |= this.input.byte() << this.spareBits;
    const value = this.spare & ((1 << count) - 1);
    this.spare >>>= count;
    this.spareBits -= count;
    return value;
  }

  private symbol(code: Code): number {
    for (let length = 1, rank = 0; length <= LONGEST_CODE; length++) {
      rank = 2 * rank + this.bits(1);
      if (rank < code[length].length) return code[length][rank];
      rank -= code[length].length;
    }
    throw new Unreadable();
  }

  private put(byte: number): void {
    if (this.written === this.output.length) throw new Unreadable();
    this.output[this.written++] = byte;
  }

  private copyStored(): void {
    this.bits(this.spareBits);
    const length = this.input.unsigned(2);
    this.input.skip(2);
    for (let index = 0; index < length; index++) this.put(this.input.byte());
  }

  private readCodes(): [literals: Code, distances: Code] {
    const [literals, distances, given] = [this.bits(5) + 257, this.bits(5) + 1, this.bits(4) + 4];
    const ownLengths = repeat(CODE_LENGTH_ORDER.length, 0);
    for (const symbol of CODE_LENGTH_ORDER.slice(0, given)) ownLengths[symbol] = this.bits(3);
    const code = codeOf(ownLengths);
    const lengths: number[] = [];
    while (lengths.length < literals + distances) {
      const symbol = this.symbol(code);
      if (symbol < 16) lengths.push(symbol);
      else if (symbol === 16) lengths.push(...repeat(3 + this.bits(2), lengths.at(-1) ?? 0));
      else lengths.push(...repeat(symbol === 17 ? 3 + this.bits(3) : 11 + this.bits(7), 0));
    }
    return [codeOf(lengths.slice(0, literals)), codeOf(lengths.slice(literals))];
  }

  /** Lengths and distances come in groups of 2 ** `groupBits` symbols, each with one more extra bit. */
  private magnitude(symbol: number, groupBits: number): number {
    const extra = (symbol >> groupBits) - 1;
    if (extra <= 0) return symbol;
    return (((1 << groupBits) | (symbol & ((1 << groupBits) - 1))) << extra) + this.bits(extra);
  }

  private expand(literals: Code, distances: Code): void {
    for (let symbol = this.symbol(literals); symbol !== END_OF_BLOCK; symbol = this.symbol(literals)) {
      if (symbol < END_OF_BLOCK) {
        this.put(symbol);
        continue;
      }
      const length =
        symbol === LONGEST_MATCH.symbol ? LONGEST_MATCH.length : 3 + this.magnitude(symbol - 257, 2);
      const distance = 1 + this.magnitude(this.symbol(distances), 1);
      if (distance > this.written) throw new Unreadable();
      for (let index = 0; index < length; index++) this.put(this.output[this.written - distance]);
    }
  }
}

/** `size` is that of the result. */
export function inflate(compressed: Uint8Array, size: number): Uint8Array {
  return new Inflater(new Reader(compressed, ZLIB_HEADER_BYTES), new Uint8Array(size)).run();
}
