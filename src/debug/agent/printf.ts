/** C's printf, as far as an agent expression has it. Text holds one byte per character. */
import { UserError } from '../../base/errors.js';
import { quote } from '../../base/format.js';

interface Conversion {
  readonly flags: string;
  readonly width: number;
  readonly precision: number | undefined;
  /** Of the argument, on the chip. */
  readonly bits: number;
  readonly letter: string;
}

export type Format = readonly (string | Conversion)[];

/** At most that many characters of the string at an address, or undefined if there is no memory. */
export type StringReader = (address: number, limit: number) => string | undefined;

/** For a width, a precision or a string. */
const LONGEST_FIELD = 4096;
const BITS: Partial<Record<string, number>> = { hh: 8, h: 16, ll: 64, j: 64 };
const RADIXES: Partial<Record<string, number>> = { o: 8, x: 16, X: 16 };
// prettier-ignore
const ESCAPES: Partial<Record<string, string>> = {
  a: '\x07', b: '\b', e: '\x1b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v',
};
const PIECE =
  /%%|%(?<flags>[-+ #0']*)(?<width>\d*)(?:\.(?<precision>\d*))?(?<size>hh|ll|[hljzt]?)(?<letter>.?)|[^%]+/gs;

/** GDB sends the format as it was typed. */
function resolveEscapes(text: string): string {
  return text.replace(/\\(?:([0-7]{1,3})|(.))/gs, (_, octal: string | undefined, letter: string) =>
    octal === undefined ? (ESCAPES[letter] ?? letter) : String.fromCharCode(parseInt(octal, 8) & 0xff),
  );
}

export function parseFormat(bytes: Uint8Array): Format {
  const text = resolveEscapes(String.fromCharCode(...bytes));
  return [...text.matchAll(PIECE)].map(({ 0: piece, groups = {} }) => {
    if (piece === '%%') return '%';
    if (!piece.startsWith('%')) return piece;
    const { flags, size, letter } = groups;
    const width = Number(groups.width);
    const precision = piece.includes('.') ? Number(groups.precision) : undefined;
    if (!/^[diuoxXcsp]$/.test(letter)) {
      throw new UserError(
        `A dprintf in the server cannot print ${quote(piece)}. "set dprintf-style gdb" leaves it to GDB.`,
      );
    }
    if (Math.max(width, precision ?? 0) > LONGEST_FIELD)
      throw new UserError(`${quote(piece)} is wider than the limit of ${LONGEST_FIELD} characters.`);
    return { flags, width, precision, bits: BITS[size] ?? 32, letter };
  });
}

function formatInteger({ flags, width, precision, bits, letter }: Conversion, argument: bigint): string {
  const signed = letter === 'd' || letter === 'i';
  const value = signed ? BigInt.asIntN(bits, argument) : BigInt.asUintN(bits, argument);
  const magnitude = value === 0n ? '' : (value < 0n ? -value : value).toString(RADIXES[letter] ?? 10);
  let digits = magnitude.padStart(precision ?? 1, '0');
  let prefix = '';
  if (signed) prefix = value < 0n ? '-' : flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : '';
  else if (flags.includes('#') && letter === 'o' && !digits.startsWith('0')) digits = `0${digits}`;
  else if (flags.includes('#') && RADIXES[letter] === 16 && value !== 0n) prefix = '0x';
  if (flags.includes('0') && !flags.includes('-') && precision === undefined)
    digits = digits.padStart(width - prefix.length, '0');
  return letter === 'X' ? (prefix + digits).toUpperCase() : prefix + digits;
}

function convert(conversion: Conversion, argument: bigint, readString: StringReader): string {
  const word = Number(BigInt.asUintN(32, argument));
  switch (conversion.letter) {
    case 'c':
      return String.fromCharCode(word & 0xff);
    case 'p':
      return word === 0 ? '(nil)' : `0x${word.toString(16)}`;
    case 's':
      if (word === 0) return '(null)';
      return (
        readString(word, conversion.precision ?? LONGEST_FIELD) ?? `<no memory at 0x${word.toString(16)}>`
      );
    default:
      return formatInteger(conversion, argument);
  }
}

export function applyFormat(format: Format, args: readonly bigint[], readString: StringReader): string {
  let text = '';
  let used = 0;
  for (const piece of format) {
    if (typeof piece === 'string') text += piece;
    else {
      const field = convert(piece, args[used++], readString);
      text += piece.flags.includes('-') ? field.padEnd(piece.width) : field.padStart(piece.width);
    }
  }
  return text;
}
