/**
 * Loads, stores and the stack, as WebAssembly. An access is compiled for where it has been seen to go. If it goes
 * anywhere else, or faults, or meets a guard, the region is left before the instruction has had any effect.
 */
import type { AccessSize } from '../../../base/register-block.js';
import { countBits, type Instruction } from '../../core/decode.js';
import { Hint } from '../hints.js';
import { Op } from '../../core/instructions.js';
import { type CoreMemory, Guard, Offset } from '../../core/memory.js';
import { Slot } from '../../core/registers.js';
import { Fuel, Local, type Mode, Outcome, Shared, Type } from './convention.js';
import { Uses } from './effects.js';
import type { Guest, RamRange } from './guest.js';
import { factOfSum, pushSum } from './lower-alu.js';
import { loadFromCache } from './read-cache.js';
import type { Node } from './region.js';
import { mayLoadFlash } from './stall-bounds.js';
import { type Code, W } from './wasm-code.js';

const { log2, max, min } = Math;

interface Transfer {
  readonly size: AccessSize;
  readonly opcode: W;
  readonly isStore: boolean;
  /** Makes the value that the bus gives, which is unsigned, what the instruction loads. */
  readonly extend?: W;
}

export const TRANSFERS: Partial<Record<Op, Transfer>> = {
  [Op.Ldr]: { size: 4, opcode: W.Load, isStore: false },
  [Op.Ldrh]: { size: 2, opcode: W.Load16U, isStore: false },
  [Op.Ldrb]: { size: 1, opcode: W.Load8U, isStore: false },
  [Op.Ldrsh]: { size: 2, opcode: W.Load16S, isStore: false, extend: W.Extend16 },
  [Op.Ldrsb]: { size: 1, opcode: W.Load8S, isStore: false, extend: W.Extend8 },
  [Op.Str]: { size: 4, opcode: W.Store, isStore: true },
  [Op.Strh]: { size: 2, opcode: W.Store16, isStore: true },
  [Op.Strb]: { size: 1, opcode: W.Store8, isStore: true },
};

const GUARD_LOADS = { 1: W.Load8U, 2: W.Load16U, 4: W.Load };
const EACH_BYTE = 0x01010101;

function isRamOnly({ hints }: Node): boolean {
  return (hints & (Hint.Flash | Hint.Device)) === 0;
}

/** One check serves all the accesses that the rest of the block makes at constant offsets from the same base. */
function rangeAhead(base: Slot, nodes: readonly Node[]): RamRange {
  let [from, to, alignment] = [Infinity, 0, 1];
  for (const node of nodes) {
    const { op, n, m, immediate } = node.instruction;
    const size = TRANSFERS[op]?.size;
    if (size && n === base && m === Slot.Zero && isRamOnly(node)) {
      [from, to, alignment] = [min(from, immediate), max(to, immediate + size), max(alignment, size)];
    }
    if (node.effects.writes & (1 << base)) break;
  }
  return { from: from & -alignment, to, alignment };
}

/** Takes an offset off the stack, and pushes whether `length` bytes there are misaligned or go past `limit`. */
function pushIsOutside(code: Code, limit: number, length: number, alignment: number): Code {
  const isPowerOfTwo = limit > 0 && (limit & (limit - 1)) === 0;
  if (length === alignment && isPowerOfTwo) return code.with(W.And, ~(limit - alignment));
  // The bits that spoil the alignment come out on top.
  if (alignment > 1) code.with(W.Rotr, log2(alignment));
  return code.with(W.GeU, max(0, Math.floor((limit - length) / alignment) + 1));
}

/** The methods that find a place leave an index in `Local.Address`, and return the offset to go with it. */
export class MemoryLowering {
  /** Of the block that is being written. */
  fuelNeeded = 0;
  private readonly ramBase: number;
  private readonly ramBytes: number;

  constructor(
    private readonly memory: CoreMemory,
    private readonly mode: Mode,
    private readonly readCache: number,
  ) {
    ({ ramBase: this.ramBase, ramBytes: this.ramBytes } = memory.layout);
  }

  /** `nodes` are the rest of the block, from this instruction on. */
  transfer(guest: Guest, nodes: readonly Node[], transfer: Transfer): void {
    const { code } = guest;
    const [{ instruction, literal, hints }] = nodes;
    const { d, n, m, address } = instruction;
    const { size, opcode, isStore } = transfer;
    if (literal !== undefined) {
      guest.flash.load(instruction.immediate);
      code.const(literal);
      return guest.set(d, literal);
    }
    const known = factOfSum(guest, instruction);
    let offset: number | undefined;
    if (typeof known === 'number') offset = this.findConstant(guest, nodes[0], known, transfer);
    else if ((hints & Hint.Device) === 0) {
      const isBased = isRamOnly(nodes[0]) && m === Slot.Zero && n !== Slot.Zero;
      if (!isBased) pushSum(guest, instruction);
      offset = isBased ? this.findBased(guest, nodes, size) : this.find(guest, nodes[0], size, size, isStore);
      if (isBased) this.checkGuards(guest, address, offset, size, isStore);
    }
    if (offset === undefined) return this.useBus(guest, instruction, transfer, known === undefined);
    code.get(Local.Address);
    if (isStore) guest.get(d).access(opcode, offset);
    else {
      code.access(opcode, offset);
      guest.set(d);
    }
  }

  /** LDM and STM. */
  transferMultiple(guest: Guest, node: Node): void {
    const { op, n, immediate: list } = node.instruction;
    const length = 4 * countBits(list);
    const isStore = op === Op.Stm;
    guest.get(n);
    this.moveList(guest, list, this.find(guest, node, length, 4, isStore), isStore);
    if (!isStore && list & (1 << n)) return;
    guest.get(n).plus(length);
    guest.set(n);
  }

  /** While translated code runs, SP stays between two bounds, which lie in RAM. So one comparison is enough. */
  push(guest: Guest, { address, immediate: list }: Instruction): void {
    const length = 4 * countBits(list);
    this.checkStack(guest, address, -length);
    guest.get(Slot.Sp).plus(-length - this.ramBase);
    guest.code.set(Local.Address);
    this.checkGuards(guest, address, Offset.Ram, length, true);
    this.moveList(guest, list, Offset.Ram, true);
    this.moveStack(guest, -length);
  }

  /** For one with the PC, `checkTarget` runs before anything changes, and leaves the value in `Local.Pc`. */
  pop(guest: Guest, { op, address, immediate: list }: Instruction, checkTarget: () => void): void {
    const length = 4 * countBits(list);
    this.checkStack(guest, address, length);
    guest.get(Slot.Sp).plus(-this.ramBase).set(Local.Address);
    this.checkGuards(guest, address, Offset.Ram, length, false);
    if (op === Op.PopPc) {
      guest.code.get(Local.Address).access(W.Load, Offset.Ram + length - 4);
      checkTarget();
    }
    this.moveList(guest, list & Uses.Registers, Offset.Ram, false);
    this.moveStack(guest, length);
  }

  setStack(guest: Guest, instruction: Instruction): void {
    const { code } = guest;
    const { address, n, m, immediate } = instruction;
    if (n === Slot.Sp && m === Slot.Zero && immediate % 4 === 0 && Math.abs(immediate) < this.ramBase) {
      this.checkStack(guest, address, immediate);
      return this.moveStack(guest, immediate);
    }
    pushSum(guest, instruction).with(W.And, ~3).tee(Local.Value);
    code.loadWordAt(4 * Slot.StackLow).op(W.LtU);
    code.get(Local.Value).loadWordAt(4 * Slot.StackHigh);
    code.op(W.GtU).op(W.Or);
    guest.leaveIf(address);
    code.get(Local.Value);
    guest.set(Slot.Sp);
  }

  private checkStack(guest: Guest, address: number, change: number): void {
    guest.get(Slot.Sp).plus(change);
    guest.code.loadWordAt(4 * (change < 0 ? Slot.StackLow : Slot.StackHigh)).op(change < 0 ? W.LtU : W.GtU);
    guest.leaveIf(address);
  }

  private moveStack(guest: Guest, change: number): void {
    const known = guest.factOf(Slot.Sp);
    const above = typeof known === 'object' ? known.to : 0;
    guest.get(Slot.Sp).plus(change);
    guest.set(Slot.Sp, { from: 0, to: above - change, alignment: 4 });
  }

  private moveList(guest: Guest, list: number, offset: number, isStore: boolean): void {
    const { code } = guest;
    for (let slot = 0, at = offset; list >> slot !== 0; slot++) {
      if ((list & (1 << slot)) === 0) continue;
      code.get(Local.Address);
      if (isStore) guest.get(slot).access(W.Store, at);
      else {
        code.access(W.Load, at);
        guest.set(slot);
      }
      at += 4;
    }
  }

  private findConstant(guest: Guest, { instruction, hints }: Node, target: number, transfer: Transfer) {
    const { address } = instruction;
    const { size, isStore } = transfer;
    const inRam = (target - this.ramBase) >>> 0 < this.ramBytes;
    const inFlash = target >= this.mode.plainFlashFrom && target < this.memory.layout.flashBytes;
    if (target & (size - 1) || !(inRam || (inFlash && !isStore && mayLoadFlash(hints)))) return undefined;
    const offset = inRam ? Offset.Ram + target - this.ramBase : this.memory.flashOffset + target;
    guest.code.const(0).set(Local.Address);
    if (inRam) this.checkGuards(guest, address, offset, size, isStore);
    else guest.flash.load(target);
    return offset;
  }

  /** In RAM, at a constant offset from a register. */
  private findBased(guest: Guest, nodes: readonly Node[], size: AccessSize): number {
    const { address, n, immediate } = nodes[0].instruction;
    const known = guest.factOf(n);
    const isChecked =
      typeof known === 'object' &&
      immediate >= known.from &&
      immediate + size <= known.to &&
      known.alignment >= size;
    const range = isChecked ? known : rangeAhead(n, nodes);
    guest.get(n).plus(range.from - this.ramBase);
    guest.code.set(Local.Address);
    if (!isChecked) {
      pushIsOutside(guest.code.get(Local.Address), this.ramBytes, range.to - range.from, range.alignment);
      guest.leaveIf(address);
      guest.learn(n, range);
    }
    return Offset.Ram + immediate - range.from;
  }

  /** Takes an address in RAM or, if the instruction has been there before, in flash. */
  private find(guest: Guest, node: Node, length: number, alignment: number, isStore: boolean): number {
    const { code } = guest;
    const { address } = node.instruction;
    const { plainFlashFrom } = this.mode;
    const triesFlash = (node.hints & Hint.Flash) !== 0 && !isStore;
    if (triesFlash) {
      code.tee(Local.Address).plus(-plainFlashFrom);
      pushIsOutside(code, this.memory.layout.flashBytes - plainFlashFrom, length, alignment);
      code.if().get(Local.Address);
    }
    // In the one arm of a flash load, the index is made good for the offset that both share.
    const offset = triesFlash ? 0 : Offset.Ram;
    pushIsOutside(code.plus(-this.ramBase).tee(Local.Address), this.ramBytes, length, alignment);
    guest.leaveIf(address);
    this.checkGuards(guest, address, Offset.Ram, length, isStore);
    if (triesFlash) {
      guest.flash.writeOut();
      code.get(Local.Address).plus(Offset.Ram).set(Local.Address).else();
      guest.flash.loadFrom(Local.Address, length);
      code.get(Local.Address).plus(this.memory.flashOffset).set(Local.Address).end();
    }
    return offset;
  }

  private checkGuards(guest: Guest, address: number, offset: number, length: number, isStore: boolean): void {
    if (!(isStore ? this.mode.guardsStores : this.mode.guardsLoads)) return;
    this.pushGuards(guest.code, offset, length, isStore);
    guest.leaveIf(address);
  }

  private pushGuards(code: Code, offset: number, length: number, isStore: boolean): void {
    const first = offset - Offset.Ram + this.memory.guards.byteOffset;
    for (let at = 0; at < length; at += 4) {
      code.get(Local.Address).access(GUARD_LOADS[min(length, 4) as AccessSize], first + at);
      if (at > 0) code.op(W.Or);
    }
    code.with(W.And, EACH_BYTE * (isStore ? Guard.Store : Guard.WatchedRead));
  }

  /** A peripheral may look at any register, so all are saved before the bus is used. */
  private useBus(guest: Guest, instruction: Instruction, transfer: Transfer, mayBeRam: boolean): void {
    const { code } = guest;
    const { d, address } = instruction;
    const { size, opcode, isStore, extend } = transfer;
    const done = {};
    pushSum(guest, instruction).set(Local.Value);
    if (isStore) guest.load(1 << d);
    if (isStore) guest.save();
    code.block(done);
    if (!isStore) {
      const miss = {};
      code.block(miss);
      loadFromCache(guest, this.readCache, size, miss);
      if (extend) code.get(Local.Value).op(extend).set(Local.Value);
      code.br(done).end();
    }
    if (mayBeRam && !(isStore ? this.mode.guardsStores : this.mode.guardsLoads)) {
      pushIsOutside(code.get(Local.Value).plus(-this.ramBase).tee(Local.Address), this.ramBytes, size, size);
      code.op(W.Eqz).if().get(Local.Address);
      if (isStore) guest.get(d).access(opcode, Offset.Ram);
      else code.access(opcode, Offset.Ram).set(Local.Value);
      code.br(done).end();
    }
    const path = guest.fork();
    path.save();
    code.get(Local.Value).const(size).const(address);
    guest.pushFuel();
    if (isStore) guest.get(d).const(Shared.Store).callIndirect(W.CallIndirect, Type.Store);
    else code.const(Shared.Load).callIndirect(W.CallIndirect, Type.Load);
    if (extend) code.op(extend);
    if (!isStore) code.set(Local.Value);

    code.loadWordAt(4 * Slot.Outcome).ifRarely();
    code.loadWordAt(4 * Slot.Outcome).with(W.Eq, Outcome.Refused);
    path.leaveIf(address);
    code
      .loadWordAt(4 * Slot.Outcome)
      .with(W.Eq, Outcome.Refuelled)
      .if();
    code
      .get(Local.Fuel)
      .loadWordAt(4 * Slot.Fuel)
      .op(W.Add)
      .set(Local.Fuel);
    // With too little to reach the next checkpoint, this is the last instruction after all.
    code.const(0);
    guest.pushFuel().with(W.LtU, (Fuel.Slack + this.fuelNeeded) << Fuel.Shift);
    code.with(W.Mul, Outcome.Last).access(W.Store, 4 * Slot.Outcome);
    code
      .loadWordAt(4 * Slot.Outcome)
      .op(W.Eqz)
      .brIf(done)
      .end();
    const ending = path.fork();
    const complete = (after: Guest) => {
      if (!isStore) code.get(Local.Value);
      if (!isStore) after.set(d);
    };
    complete(ending);
    ending.spend(instruction, false);
    ending.leave(address + instruction.size);
    code.end().end();
    complete(guest);
  }
}
