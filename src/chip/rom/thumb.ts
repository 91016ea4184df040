/** The few Thumb instructions that the ROM's stubs are made of (ARMv6-M A6.7). */

export const BX_LR = 0x4770;

export function udf(code: number): number {
  return 0xde00 | code;
}

export function subs(register: number, immediate: number): number {
  return 0x3800 | (register << 8) | immediate;
}

/** Branches if unsigned higher, by that many bytes from the instruction itself. */
export function bhi(distance: number): number {
  return 0xd800 | (((distance - 4) >> 1) & 0xff);
}

/** Branches likewise, always. */
export function b(distance: number): number {
  return 0xe000 | (((distance - 4) >> 1) & 0x7ff);
}
