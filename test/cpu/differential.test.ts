import { compile, generatedSource, parseReportLists } from '../support/firmware.js';
import { FOR_QEMU, runOnQemu } from '../support/qemu.js';
import { describeEachEngine } from '../support/rig.js';
import { RandomInstructions } from './random-instructions.js';

// To search further: SEED=2 npm test -- differential
const random = new RandomInstructions(Number(process.env.SEED ?? 1));
/** Each class alone, so that no later instruction hides its flags; then mixtures. */
const sequences = [
  ...random.classes.map((make) => make()),
  ...Array.from({ length: 130 }, () => random.sequence(20)),
];
const source = generatedSource(
  'sequences.s',
  [
    '.syntax unified; .thumb; .text',
    ...sequences.map((text, index) => `.thumb_func; sequence${index}:\n${text}\nbx r11`),
    `.align 2; .global sequences; sequences: .word ${sequences.map((_, index) => `sequence${index}`)}, 0`,
  ].join('\n'),
);
const build = (options = {}) => compile(['cpu/sequences.c', source], { optimize: 2, ...options });

let expected: number[];
beforeAll(() => {
  expected = parseReportLists(runOnQemu(build(FOR_QEMU))).hash;
});

describeEachEngine('random sequences with edge operands', (start) => {
  test('leave the registers, flags and memory that they leave on QEMU', () => {
    const rig = start(build());
    rig.runToExit('5s');
    const hashes = parseReportLists(rig.printed.semihosting).hash;
    expect(new Set(hashes).size).toBe(sequences.length);
    expect(sequences.filter((_, index) => hashes[index] !== expected[index]).slice(0, 3)).toEqual([]);
  });
});
