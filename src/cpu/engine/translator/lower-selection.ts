/** Writes both arms of a branch that has been converted, one after the other, and selects between their results. */
import { lowestBit } from '../../../base/bits.js';
import type { Instruction } from '../../core/decode.js';
import { Local } from './convention.js';
import { Uses } from './effects.js';
import type { Guest } from './guest.js';
import { pushCondition } from './lower-alu.js';
import { Flow, type Node } from './region.js';
import { W } from './wasm-code.js';

/** Writes an instruction that only computes, and counts its cycles. */
type Compute = (guest: Guest, node: Node, needed: number) => void;

function pass(guest: Guest, instruction: Instruction, isTaken: boolean): void {
  guest.spend(instruction, isTaken);
  if (isTaken) guest.flash.branchTo(instruction.immediate);
  else guest.flash.runOn(instruction.address, instruction.address + instruction.size);
}

/** An arm's own branch leaves in `Local.Way` whether it leads to `second`. */
function writeEnding(guest: Guest, { instruction, next }: Node, second: Node): void {
  const { code } = guest;
  pushCondition(guest, instruction.d).set(Local.Way);
  code.get(Local.Fuel).set(Local.Value);
  for (const isTaken of [true, false]) {
    const path = guest.fork();
    code.get(Local.Value).set(Local.Fuel);
    pass(path, instruction, isTaken);
    path.pushFuel();
  }
  code.get(Local.Way).op(W.Select).set(Local.Fuel);
  if (next[1].instruction.address !== second.instruction.address)
    code.get(Local.Way).op(W.Eqz).set(Local.Way);
}

function writeArm(guest: Guest, arm: readonly Node[], second: Node, needed: number, compute: Compute): void {
  arm.forEach((node, index) => {
    const neededNext = arm
      .slice(index + 1)
      .reduceRight((after, { effects }) => (after & ~effects.writes) | effects.reads, needed);
    if (node.flow === Flow.Straight) compute(guest, node, neededNext);
    else writeEnding(guest, node, second);
  });
  if (arm.at(-1)?.flow !== Flow.Conditional) guest.settleFuel();
}

/** Leaves `Local.Way` not 0 if the code goes on to the second of two that follow. */
export function lowerSelection(guest: Guest, node: Node, needed: number, compute: Compute): void {
  const { code } = guest;
  const { instruction, effects, arms = [], next } = node;
  // A shift by a register may set C, though it is not counted as doing so.
  const changed = effects.writes | (effects.writes & Uses.Nz ? (needed | effects.reads) & Uses.C : 0);
  const slots: number[] = [];
  for (let rest = changed; rest !== 0; rest &= rest - 1) slots.push(lowestBit(rest));
  const locals = [Local.Fuel, Local.Way, ...slots.map((slot) => Local.Guest + slot)];
  pushCondition(guest, instruction.d).set(Local.Taken);
  guest.load((effects.reads | (changed & ~effects.writes)) & ~Uses.Nz);
  guest.settleFuel();
  guest.hasCompared = false;
  for (const local of locals) code.get(local).set(Local.Count + local);
  arms.forEach((arm, way) => {
    const path = guest.fork();
    pass(path, instruction, way === 1);
    writeArm(path, arm, next[next.length - 1], needed, compute);
    for (const local of locals) {
      code.get(local).get(Local.Count + local);
      if (way === 0) code.set(local).set(Local.Count + local);
      else code.get(Local.Taken).op(W.Select).set(local);
    }
  });
  for (const slot of slots) guest.noteSet(slot);
  guest.discard(changed & ~needed & Uses.Flags);
}
