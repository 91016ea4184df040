/** Enough characters to tell UTF-16 without a byte order mark from anything else. */
const SAMPLE_CHARACTERS = 8;
const CTRL_Z = 0x1a;

function isPlainAscii(code: number): boolean {
  return (code >= 0x20 && code < 0x7f) || code === 0x09 || code === 0x0a || code === 0x0d;
}

function isUtf16(bytes: Uint8Array, littleEndian: boolean): boolean {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const length = Math.min(SAMPLE_CHARACTERS, bytes.length >> 1);
  const codes = Array.from({ length }, (_, index) => view.getUint16(2 * index, littleEndian));
  return length > 0 && (codes[0] === 0xfeff || codes.every(isPlainAscii));
}

/** Old DOS tools and `copy /a` end a file with Ctrl-Z. */
export function withoutCtrlZ(text: string): string {
  let end = text.trimEnd().length;
  if (text.charCodeAt(end - 1) !== CTRL_Z) return text;
  while (text.charCodeAt(end - 1) === CTRL_Z) end--;
  return text.slice(0, end);
}

/** A text file as an editor or a shell may have saved it: UTF-8 or UTF-16, with or without a byte order mark. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = isUtf16(bytes, true) ? 'utf-16le' : isUtf16(bytes, false) ? 'utf-16be' : 'utf-8';
  // `copy` adds one byte, whatever the encoding.
  const hasOddCtrlZ = bytes.length % 2 === 1 && bytes.at(-1) === CTRL_Z;
  return withoutCtrlZ(new TextDecoder(encoding).decode(hasOddCtrlZ ? bytes.subarray(0, -1) : bytes));
}
