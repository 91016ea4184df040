/** Our boot ROM: vectors and Thumb stubs at the addresses that the real one uses. Each stub calls TypeScript. */
import { RAM_BASE, ROM_BASE, ROM_BYTES } from '../memory-map.js';

/** The immediates of the UDF instructions through which stubs call their behaviour. */
export const ROM_CALLS = { boot: 0, isp: 1 } as const;

/** Where a probe finds a real chip after a reset. */
export const RESET_HANDLER = ROM_BASE + 0x40;
export const ISP_LOOP = ROM_BASE + 0x200;
const UNEXPECTED_EXCEPTION = ROM_BASE + 0x210;

const udf = (code: number) => 0xde00 | code;
const BRANCH_TO_SELF = 0xe7fe;

export function buildRomImage(ramBytes: number): Uint8Array {
  const image = new Uint8Array(ROM_BYTES);
  const view = new DataView(image.buffer);
  const code = (address: number, halfword: number) => view.setUint16(address - ROM_BASE, halfword, true);
  // Some firmware takes its own stack pointer from this word.
  view.setUint32(0, RAM_BASE + Math.min(ramBytes, 0x1000) - 4, true);
  view.setUint32(4, RESET_HANDLER | 1, true);
  for (let vector = 2; vector < 16; vector++) view.setUint32(4 * vector, UNEXPECTED_EXCEPTION | 1, true);
  code(RESET_HANDLER, udf(ROM_CALLS.boot));
  code(ISP_LOOP, udf(ROM_CALLS.isp));
  code(UNEXPECTED_EXCEPTION, BRANCH_TO_SELF);
  return image;
}
