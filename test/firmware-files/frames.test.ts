import { bytesOf } from '../../src/base/bytes.js';
import { FrameTable } from '../../src/firmware/dwarf/frames.js';

const START = 0x100;
const [R4, SP, LR] = [4, 13, 14];
const MINUS_FOUR = 0x7c;
const DEF_CFA_OFFSET = 0x0e;
const SAVE_LR = [0x80 | LR, 1];

const entry = (...bytes: number[]) => [...bytesOf(bytes.length), ...bytes];

/** The rule of a function with those instructions, in a section with one CIE and one FDE. */
function ruleOf(instructions: number[], version = 3, augmentation = '') {
  const text = Buffer.from(`${augmentation}\0`);
  const common = entry(...bytesOf(0xffff_ffff), version, ...text, 2, MINUS_FOUR, LR);
  const description = entry(...bytesOf(0, START, 8), ...instructions);
  return new FrameTable(Uint8Array.of(...common, ...description), () => true).at(START);
}

// As dwarf2_frame_find_quirks in GDB has it.
test.each([
  [1, '', 8],
  [1, 'armcc', 32],
  [1, 'armcc+', 32],
  [3, 'armcc+', 8],
])('in a CIE of version %i with "%s", an offset of 8 means %i bytes', (version, augmentation, bytes) => {
  expect(ruleOf([DEF_CFA_OFFSET, 8], version, augmentation)?.offset).toBe(bytes);
});

test.each([
  ['expression', [0x10, R4, 2, 0x7d, 0]],
  ['val_expression', [0x16, R4, 2, 0x7d, 0]],
  ['val_offset', [0x14, R4, 0x80, 1]],
  ['val_offset_sf', [0x15, R4, 0x7f]],
])('DW_CFA_%s costs only its own register', (_, instruction) => {
  const rule = ruleOf([...instruction, DEF_CFA_OFFSET, 8, ...SAVE_LR]);
  expect(rule).toMatchObject({ register: SP, offset: 8 });
  expect(Object.fromEntries(rule?.saved ?? [])).toEqual({ [R4]: 'lost', [LR]: { offset: -4 } });
});
