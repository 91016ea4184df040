import { compile } from '../support/firmware.js';
import { FOR_QEMU, runOnQemu } from '../support/qemu.js';
import { describeEachEngine } from '../support/rig.js';

const OUTCOME_BYTES = 16;
const build = (options = {}) => compile('cpu/every-halfword.c', { runtime: false, optimize: 3, ...options });

/** Where QEMU is no guide, by the leading bits of the code. */
const BY_THE_MANUAL: [verdict: string, bits: string][] = [
  // ARMv6-M A5.2.5 leaves these undefined. QEMU 7.2 runs them as a larger core would.
  ['faults', '1011.0.1'], // CBZ, CBNZ
  ['faults', '10111111....(?!0000)'], // IT
  ['faults', '101101100101'], // SETEND
  // These are unpredictable, and we choose to fault.
  ['faults', '010001011....111'], // CMP PC, Rm
  ['faults', '10110110011.(?!0010)'], // CPS with other fixed bits
  ['faults', '111100111000....1000(?!1000)'], // MSR with other fixed bits
  ['faults', '11110011100011.11000'], // MSR from SP or PC
  ['faults', '1111001111101111100011.1'], // MRS to SP or PC
  // The micro:bit's flash refuses stores of less than a word. Ours ignores any store.
  ['goes 2 on', '0101001|0101010|01110|10000'],
];
const PATTERNS = BY_THE_MANUAL.map(([verdict, bits]) => ({ verdict, pattern: new RegExp(`^(${bits})`) }));

function outcomeAt(bytes: Buffer, offset: number) {
  const [code, exception, distance, hash] = [0, 4, 8, 12].map((field) => bytes.readInt32LE(offset + field));
  const verdict = exception !== 3 ? `raises ${exception}` : distance === 0 ? 'faults' : `goes ${distance} on`;
  return { code: code >>> 0, verdict, hash };
}

let expected: Buffer;
beforeAll(() => {
  expected = Buffer.from(runOnQemu(build(FOR_QEMU)), 'latin1');
});

describeEachEngine('every halfword', (start) => {
  test('faults, branches or computes as on QEMU', () => {
    const rig = start(build());
    rig.command('catch hardfault off');
    rig.command('reset halt');
    // Without halting debug, BKPT is a HardFault as on QEMU.
    rig.command('mww 0xE000EDF0 0xA05F0002');
    rig.runToExit('5s');
    const ours = Buffer.from(rig.printed.semihosting, 'latin1');
    expect(ours.length).toBeGreaterThan(0x10000 * OUTCOME_BYTES);
    expect(ours.length).toBe(expected.length);

    const differences: string[] = [];
    for (let at = 0; at < ours.length; at += OUTCOME_BYTES) {
      const [{ code, verdict, hash }, qemu] = [outcomeAt(ours, at), outcomeAt(expected, at)];
      const bits = code.toString(2).padStart(32, '0');
      const rule = PATTERNS.find(({ pattern }) => pattern.test(bits));
      if (rule ? verdict === rule.verdict : verdict === qemu.verdict && hash === qemu.hash) continue;
      const right = rule?.verdict ?? (verdict === qemu.verdict ? 'leaves other registers' : qemu.verdict);
      differences.push(`0x${code.toString(16).padStart(8, '0')} ${verdict}; rightly it ${right}`);
    }
    expect(differences.slice(0, 20)).toEqual([]);
  });
});
