// Random bytes as a program, and real programs with random changes. Both engines must do the same with them.
import { runCommand } from '../../../src/commands/monitor.js';
import { NO_SYMBOLS } from '../../../src/firmware/image.js';
import { randomProgram } from '../../cpu/engines/random-program.js';
import { DEMO, imageIn, letRun, startTarget, stateOf } from '../bench.js';
import { noise, overwrite, word } from '../mutate.js';
import { checkEqual, checkMessage, type Trial } from '../trial.js';

const [VECTORS, CODE_BYTES, STACK] = [48, 0x800, 0x1000_1f00];
const REAL = imageIn(DEMO);
const REGISTERS = ['r0', 'r1', 'r2', 'r3', 'r4', 'r5', 'r6', 'r7'] as const;

/** Its vectors lead into it, or it would never run. */
function randomCode(trial: Trial) {
  const bytes = noise(trial, CODE_BYTES);
  if (trial.oneIn(10)) return bytes;
  bytes.writeUInt32LE(STACK);
  for (let vector = 1; vector < VECTORS; vector++)
    bytes.writeUInt32LE((4 * VECTORS + trial.below(CODE_BYTES - 4 * VECTORS)) | 1, 4 * vector);
  return bytes;
}

function imageFor(trial: Trial) {
  const changed = (original: Uint8Array) => {
    const bytes = Buffer.from(original);
    trial.some(12, () => overwrite(trial, bytes.subarray(4 * VECTORS)));
    return bytes;
  };
  const [bytes, symbols] = trial.either(
    () => [randomCode(trial), NO_SYMBOLS],
    () => [randomCode(trial), NO_SYMBOLS],
    () => [changed(randomProgram(trial.below(1e6), trial.oneIn(2)).flash), NO_SYMBOLS],
    () => [changed(REAL.segments[0].bytes), REAL.symbols],
  );
  return { format: 'binary', segments: [{ address: 0, bytes: trial.note(bytes) }], symbols };
}

/** After each stop the core is sent somewhere else, with new values, so that one fault does not end the case. */
function observe(engine: string, image, detours: number[][]) {
  const target = startTarget({ part: 'LPC11C24' }, image, { engine });
  const seen: unknown[] = [];
  target.notices.on(({ text }) => seen.push(text));
  target.printed.on(({ bytes }) => seen.push(Uint8Array.from(bytes)));
  for (const [pc, ...values] of detours) {
    target.resume({ kind: 'continue' });
    letRun(target, 400_000);
    seen.push([target.running || JSON.stringify(target.lastStop), target.board.chip.core.cycles]);
    if (target.lockedBecause !== undefined) break;
    if (target.running) continue;
    checkMessage(runCommand(target, 'fault'));
    if (target.lastStop.reason === 'lockup') target.resetAndHalt();
    if (target.lockedBecause !== undefined) break;
    REGISTERS.forEach((name, index) => target.writeRegister(name, values[index]));
    target.writeRegister('pc', pc);
  }
  return { seen, state: stateOf(target) };
}

export const quickCases = 4;

export function run(trial: Trial) {
  const image = imageFor(trial);
  const pointer = () =>
    trial.pick([
      word(trial),
      4 * trial.below(8),
      0x1000_0000 + 4 * trial.below(0x700),
      0x4000_0000 + 0x4000 * trial.below(23),
    ]);
  const detours = Array.from({ length: 16 }, () => [
    2 * trial.below(CODE_BYTES / 2),
    ...REGISTERS.map(pointer),
  ]);
  const [expected, found] = ['interpreter', 'eager'].map((engine) => observe(engine, image, detours));
  checkEqual(expected, found, 'the engines differ');
}
