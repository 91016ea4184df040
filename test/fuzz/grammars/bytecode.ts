// Agent expressions, after "Bytecode Descriptions" in GDB's manual. Most keep their stack in order.
import { mutateBytes, noise, oddText, word } from '../mutate.js';
import type { Trial } from '../trial.js';

const BINARY = [2, 3, 4, 5, 6, 7, 8, 9, 0x0a, 0x0b, 0x0f, 0x10, 0x11, 0x13, 0x14, 0x15];
const UNARY = [0x0e, 0x12, 0x17, 0x18, 0x19, 0x1a];
const [EXT, IF_GOTO, CONST8, CONST32, CONST64, REG, END, ZERO_EXT, PICK, PRINTF] = [
  0x16, 0x20, 0x22, 0x24, 0x25, 0x26, 0x27, 0x2a, 0x32, 0x34,
];
const FORMAT_PARTS = [
  ['', '', '-', '0', '+', ' ', '#', '#0-'],
  ['', '', '1', '12', '999', '*'],
  ['', '', '.', '.0', '.30'],
  ['', '', 'l', 'll', 'h', 'hh', 'z'],
  [...'ddiuxXocsspf'],
];

const bigEndian = (value: number, size: number) =>
  Array.from({ length: size }, (_, index) => (value >>> (8 * (size - 1 - index))) & 0xff);

/** Appends code that leaves one value on the stack. */
function pushValue(trial: Trial, code: number[], depth: number) {
  const then = (count: number, ...bytes: number[]) => {
    for (let done = 0; done < count; done++) pushValue(trial, code, depth - 1);
    code.push(...bytes);
  };
  const leaves = [
    () => then(0, CONST8, trial.pick([0, 1, 63, 64, 255])),
    () => then(0, CONST32, ...bigEndian(word(trial), 4)),
    () => then(0, CONST64, ...bigEndian(word(trial), 4), ...bigEndian(word(trial), 4)),
    () => then(0, REG, 0, trial.below(21)),
  ];
  const branches = [
    () => then(2, trial.pick(BINARY)),
    () => then(1, trial.pick(UNARY)),
    () => then(1, trial.pick([EXT, ZERO_EXT]), trial.below(66)),
    () => then(2, PICK, trial.below(2), trial.pick([0x2b, 0x33]), trial.pick(BINARY), trial.pick(BINARY)),
    () => {
      then(2, IF_GOTO);
      code.push(...bigEndian(code.length + 3, 2), trial.pick(UNARY));
    },
  ];
  trial.either(...(depth > 0 ? branches : leaves));
}

export function bytecode(trial: Trial, purpose: 'condition' | 'command'): Buffer {
  const code: number[] = [];
  const count = purpose === 'condition' ? 1 : trial.below(4);
  for (let done = 0; done < count; done++) pushValue(trial, code, trial.below(4));
  if (purpose === 'command') {
    const text = () => trial.pick(['', 'x=', '%%', '\\n', '\\101', '\\x4', oddText(trial)]);
    const conversion = () => `%${FORMAT_PARTS.map((choices) => trial.pick(choices)).join('')}`;
    const format = Buffer.from(`${Array.from({ length: count }, conversion).join(text())}${text()}\0`);
    code.push(CONST8, 0, CONST8, 0, PRINTF, count, ...bigEndian(format.length, 2));
    for (const byte of format) code.push(byte);
  }
  const whole = Buffer.from([...code, END]);
  if (trial.oneIn(30)) return noise(trial, trial.below(20));
  return trial.oneIn(3) ? mutateBytes(trial, whole) : whole;
}
