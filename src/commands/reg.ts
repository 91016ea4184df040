import { bytesOf } from '../base/bytes.js';
import { UserError } from '../base/errors.js';
import { hex, table } from '../base/format.js';
import { pickBy } from '../base/names.js';
import type { RegisterBlock } from '../base/register-block.js';
import { extract, type Field, place } from '../base/register-layout.js';
import type { Register } from '../base/register.js';
import { parseWord } from '../base/units.js';
import type { BoardTarget } from '../target/board-target.js';
import type { RegisterName } from '../debug/target.js';
import { type Command, usageError } from './command.js';
import { findCoreRegister, pickBlock, pickRegister } from './register-names.js';

const addressOf = (block: RegisterBlock, register: Register) => block.base + register.layout.offset;

/** Whether the bus would reach it now, and not another register at the same offset. */
const isReachable = (block: RegisterBlock, register: Register, isWrite: boolean) =>
  block.find(register.layout.offset, isWrite) === register;

function listBlock(block: RegisterBlock): string {
  block.catchUp();
  const rows = block.registers.map((register) => [
    `${block.name}.${register.name}`,
    hex(addressOf(block, register)),
    register.layout.access === 'wo' ? 'write-only' : hex(register.peek()),
    register.layout.about,
  ]);
  return table(rows);
}

function fieldRow(name: string, field: Field, word: number | undefined): string[] {
  const range = field.width === 1 ? `[${field.shift}]` : `[${field.shift + field.width - 1}:${field.shift}]`;
  if (word === undefined) return [`  ${name}`, range, field.about];
  const value = extract(field, word);
  const meaning = field.values?.[value];
  const shown = value > 9 ? `${value} (${hex(value, 1)})` : `${value}`;
  return [
    `  ${name}`,
    range,
    `= ${shown}`,
    meaning === undefined ? field.about : `${field.about}: ${meaning}`,
  ];
}

function decode(block: RegisterBlock, register: Register): string {
  const address = addressOf(block, register);
  block.catchUp();
  const word = register.layout.access === 'wo' ? undefined : register.peek();
  const value = word === undefined ? 'is write-only' : `= ${hex(word)}`;
  const heading = `${block.name}.${register.name} ${value}  ${register.layout.about}, at ${hex(address)}`;
  return `${heading}\n${table(register.fields.map(([name, field]) => fieldRow(name, field, word)))}`;
}

function write(target: BoardTarget, block: RegisterBlock, register: Register, value: number): void {
  const name = `${block.name}.${register.name}`;
  if (register.writableMask === 0) throw new UserError(`${name} is read-only.`);
  if (block.isDead) {
    throw new UserError(
      `${block.name} has no clock or is held in reset, so the write would be lost. ` +
        'See SYSCON.SYSAHBCLKCTRL and SYSCON.PRESETCTRL.',
    );
  }
  if (!isReachable(block, register, true)) {
    throw new UserError(
      `${name} is hidden by another register at its address. Select it first, as firmware would.`,
    );
  }
  target.writeMemory(addressOf(block, register), bytesOf(value));
}

/** The word that sets one field and leaves the others alone. */
function wordForField(register: Register, fieldName: string, value: number | undefined): number | undefined {
  const [name, field] = pickBy(`field of ${register.name}`, fieldName, register.fields, ([own]) => own);
  if (value === undefined) return undefined;
  if (register.accessOf(field) === 'ro') throw new UserError(`${name} is read-only.`);
  if (value >= 2 ** field.width) throw new UserError(`${name} holds 0 to ${2 ** field.width - 1}.`);
  return (register.peek() & register.plainMask & ~field.mask) | place(field, value);
}

/** As OpenOCD's command of this name, which scripts use for `reg pc` and `reg sp`. */
function coreRegister(target: BoardTarget, name: RegisterName, value: number | undefined): string {
  if (value !== undefined) target.writeRegister(name, value);
  return `${name} = ${hex(target.readRegister(name))}`;
}

export const reg: Command = {
  name: 'reg',
  usage: '[BLOCK[.REGISTER[.FIELD]] [VALUE]]',
  summary: 'List blocks or registers, decode one by field, or write it',
  details:
    'For example "reg UART", "reg UART.LSR", "reg GPIO0.DIR 0x80" or "reg GPIO0.DIR.PIO0_7 1". "reg pc" works too.',
  arity: [0, 2],
  run({ target, args }) {
    const { blocks } = target.board.chip;
    if (args.length === 0) return table(blocks.map(({ name, base, about }) => [name, hex(base), about]));
    const value = args.length > 1 ? parseWord(args[1]) : undefined;
    const ofCore = findCoreRegister(args[0]);
    if (ofCore) return coreRegister(target, ofCore, value);
    const path = args[0].split(/\.|->/);
    const block = pickBlock(path[0], blocks);
    if (path.length > 3 || (path.length === 1 && value !== undefined)) throw usageError(reg);
    if (path.length === 1) return listBlock(block);
    const register = pickRegister(path[1], block);
    block.catchUp();
    const word = path.length === 3 ? wordForField(register, path[2], value) : value;
    if (word !== undefined) write(target, block, register, word);
    return decode(block, register);
  },
};
