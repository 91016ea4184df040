import { UserError } from '../base/errors.js';

const LETTERS: Readonly<Partial<Record<string, number>>> = {
  a: 7,
  b: 8,
  t: 9,
  n: 10,
  v: 11,
  f: 12,
  r: 13,
  e: 27,
};
const LITERAL = `\\'"?`;
const LARGEST_BYTE = 0xff;

function byteOf(escape: string): number {
  const body = escape.slice(1);
  if (body.length === 1 && LITERAL.includes(body)) return body.charCodeAt(0);
  const byte = LETTERS[body] ?? (body.startsWith('x') ? parseInt(body.slice(1), 16) : parseInt(body, 8));
  if (byte <= LARGEST_BYTE) return byte;
  throw new UserError(
    `${escape} is not an escape for a byte. Use \\r, \\n, \\t, \\e, \\x1B or \\033, and \\\\ for a backslash.`,
  );
}

/** Text with C's escapes, as UTF-8. Unlike in C, `\x` takes two digits at most, so that text may follow it. */
export function unescape(text: string): Uint8Array {
  const encoder = new TextEncoder();
  const pieces = text.split(/(\\(?:x[\dA-Fa-f]{1,2}|[0-7]{1,3}|.?))/su);
  return Uint8Array.from(
    pieces.flatMap((piece, index) => (index % 2 ? byteOf(piece) : [...encoder.encode(piece)])),
  );
}
