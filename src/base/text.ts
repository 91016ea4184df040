/** Enough characters to tell UTF-16 without a byte order mark from anything else. */
const SAMPLE_CHARACTERS = 8;

function isPlainAscii(code: number): boolean {
  return (code >= 0x20 && code < 0x7f) || code === 0x09 || code === 0x0a || code === 0x0d;
}

function isUtf16(bytes: Uint8Array, littleEndian: boolean): boolean {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const length = Math.min(SAMPLE_CHARACTERS, bytes.length >> 1);
  const codes = Array.from({ length }, (_, index) => view.getUint16(2 * index, littleEndian));
  return length > 0 && (codes[0] === 0xfeff || codes.every(isPlainAscii));
}

/** A text file as an editor or a shell may have saved it: UTF-8 or UTF-16, with or without a byte order mark. */
export function decodeText(bytes: Uint8Array): string {
  if (isUtf16(bytes, true)) return new TextDecoder('utf-16le').decode(bytes);
  return new TextDecoder(isUtf16(bytes, false) ? 'utf-16be' : 'utf-8').decode(bytes);
}
