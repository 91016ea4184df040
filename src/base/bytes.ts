/** The unsigned little-endian word at that offset. */
export function wordAt(bytes: Uint8Array, offset: number): number {
  return (
    (bytes[offset] | (bytes[offset + 1] << 8) | (bytes[offset + 2] << 16) | (bytes[offset + 3] << 24)) >>> 0
  );
}

/** Words as little-endian bytes. */
export function bytesOf(...words: readonly number[]): Uint8Array {
  return Uint8Array.from({ length: 4 * words.length }, (_, index) => words[index >> 2] >>> (8 * (index & 3)));
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, index) => byte === b[index]);
}
