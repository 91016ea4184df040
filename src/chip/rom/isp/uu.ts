/** UU-encoded lines, as UART ISP carries its data (UM10398 26.4.3). */

export const LINE_BYTES = 45;
/** A checksum follows this many lines. */
export const BLOCK_LINES = 20;

const SPACE = 0x20;
const SIX_BITS = 0x3f;

/** The chip sends 0 as a backquote. */
function character(value: number): string {
  return value === 0 ? '`' : String.fromCharCode(SPACE + value);
}

/** A short last group repeats its last byte, as a real LPC1114 does (AN11229). */
export function encodeLine(bytes: Uint8Array): string {
  const byteAt = (index: number) => bytes[Math.min(index, bytes.length - 1)];
  let line = character(bytes.length);
  for (let index = 0; index < bytes.length; index += 3) {
    const group = (byteAt(index) << 16) | (byteAt(index + 1) << 8) | byteAt(index + 2);
    for (const shift of [18, 12, 6, 0]) line += character((group >> shift) & SIX_BITS);
  }
  return line;
}

/** A space and a backquote both mean 0, as do characters missing from the end. Damage is the checksum's to find. */
export function decodeLine(line: string): Uint8Array {
  const valueAt = (index: number) => (index < line.length ? (line.charCodeAt(index) - SPACE) & SIX_BITS : 0);
  return Uint8Array.from({ length: Math.min(valueAt(0), LINE_BYTES) }, (_, index) => {
    const place = index % 3;
    const first = 1 + 4 * Math.floor(index / 3) + place;
    return ((valueAt(first) << 6) | valueAt(first + 1)) >> (4 - 2 * place);
  });
}

export function checksum(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte) => sum + byte, 0);
}
