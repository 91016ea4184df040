const { clz32 } = Math;

/** 2 ** 32 over the golden ratio. The top bits of its multiples spread evenly, which makes a quick hash. */
export const HASH_FACTOR = 0x9e3779b1 | 0;

/** The number of the lowest bit that is set; -1 if none is. */
export function lowestBit(mask: number): number {
  return 31 - clz32(mask & -mask);
}

/** A mask of that many bits, up to 30. */
export function lowBits(count: number): number {
  return (1 << count) - 1;
}
