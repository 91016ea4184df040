/**
 * Finds updates that a handler or another task could spoil, whether or not it ever does. It follows each loaded value
 * to the stores that depend on it, so the core is only interpreted while it is on.
 */
import { lowestBit } from '../../../base/bits.js';
import type { Unsubscribe } from '../../../base/emitter.js';
import { isDevice } from '../../../cpu/core/data-bus.js';
import { countBits } from '../../../cpu/core/decode.js';
import { Op } from '../../../cpu/core/instructions.js';
import { Offset } from '../../../cpu/core/memory.js';
import { Exception } from '../../../cpu/core/nvic.js';
import { isPrivate } from '../../../cpu/core/private-bus.js';
import { Slot } from '../../../cpu/core/registers.js';
import type { InstructionListener } from '../../../cpu/debug/hooks.js';
import type { Report } from '../check.js';
import { type Context, Contexts, type RaceParts } from './contexts.js';
import { type KernelFunction, kernelFunctions, lockCountAddress } from './kernel-calls.js';
import { Holder, Origins } from './origins.js';
import { lanesOf, SharedRegisters } from './registers.js';
import { SharedData } from './shared-data.js';

/** The allocator keeps its own words before each block, and changes them for the owner. */
const BLOCK_HEADER_BYTES = 8;

/** A bit for each `Op`. These are the commonest, so they come before the switch. */
// prettier-ignore
const SETS_FLAGS_BY_RESULT = [
  Op.Movs, Op.Mvns, Op.Adds, Op.Subs, Op.Negs, Op.Muls, Op.Ands, Op.Eors, Op.Orrs, Op.Bics, Op.Lsls, Op.Lsrs, Op.Asrs, Op.Rors,
].reduce((mask: number, op) => mask | (1 << op), 0);

class RaceFinder {
  readonly contexts: Contexts;
  private readonly origins: Origins;
  private readonly registers: SharedRegisters;
  private readonly shared: SharedData;
  private readonly functions: ReadonlyMap<number, KernelFunction>;
  private readonly lockCount: number;
  private readonly words: Int32Array;
  private readonly ramBase: number;
  private readonly ramWords: number;
  /** Calls of an allocator that have yet to return. */
  private readonly allocations = new Map<Context, { readonly bytes: number; readonly sp: number }>();

  constructor(target: RaceParts, report: Report) {
    const { chip } = target.board;
    this.words = chip.memory.words;
    this.ramBase = chip.memory.layout.ramBase;
    this.ramWords = chip.memory.layout.ramBytes >> 2;
    this.origins = new Origins(this.ramWords);
    this.registers = new SharedRegisters(chip);
    this.contexts = new Contexts(target, this.origins, this.registers);
    this.shared = new SharedData(target, this.origins, this.contexts, report);
    this.lockCount = lockCountAddress(target.symbols);
    this.functions = kernelFunctions(target.symbols);
  }

  before(op: Op, d: number, n: Slot, m: number, a: number, b: number): void {
    const { origins, contexts } = this;
    if (contexts.hasMoved) contexts.follow();
    if (op <= Op.Rors && SETS_FLAGS_BY_RESULT & (1 << op)) return origins.compute(d, n, m);
    switch (op) {
      case Op.Ldr:
      case Op.Ldrh:
      case Op.Ldrb:
      case Op.Ldrsh:
      case Op.Ldrsb:
        origins.merge(Holder.Address, n, m);
        return this.load(d, (a + b) | 0, op === Op.Ldr ? 4 : op === Op.Ldrh || op === Op.Ldrsh ? 2 : 1);
      case Op.Str:
      case Op.Strh:
      case Op.Strb:
        origins.merge(Holder.Address, n, m);
        return this.store(d, (a + b) | 0, 4 >> (op - Op.Str));
      case Op.Push:
      case Op.Stm:
      case Op.Ldm:
      case Op.Pop:
      case Op.PopPc:
        return this.transfer(op, n, a, b);
      case Op.Cmp:
      case Op.Cmn:
      case Op.Tst:
        return origins.merge(Holder.Flags, n, m);
      case Op.BranchIf:
        if (origins.has(Holder.Flags))
          origins.forEach(Holder.Flags, contexts.current.run, this.shared.noteTested);
        return;
      case Op.Adcs:
      case Op.Sbcs:
        origins.merge(d, n, m);
        origins.merge(d, d, Holder.Flags);
        return origins.copy(Holder.Flags, d);
      case Op.Add:
      case Op.Sxth:
      case Op.Sxtb:
      case Op.Uxth:
      case Op.Uxtb:
      case Op.Rev:
      case Op.Rev16:
      case Op.Revsh:
        return origins.merge(d, n, m);
      case Op.B:
      case Op.Bl:
      case Op.Blx:
        if (op !== Op.B) origins.clear(Slot.Lr);
        return this.functions.size > 0 ? this.call(b & ~1) : undefined;
      case Op.Bx:
        return this.noteReturn(this.words[Slot.Sp]);
      case Op.Cps:
        return contexts.closeExposure();
      case Op.Msr:
        contexts.closeExposure();
        contexts.hasMoved = contexts.current.exception === Exception.None;
        return;
      case Op.SetSp:
        contexts.hasMoved = n !== Slot.Sp && contexts.current.exception === Exception.None;
        return;
      case Op.Mrs:
        return origins.clear(d);
      case Op.Svc:
      case Op.Bkpt:
      case Op.Udf:
        // A handler, the host or the ROM supplies the result.
        origins.clear(0);
        return origins.clear(1);
      default:
        return;
    }
  }

  private transfer(op: Op, n: Slot, base: number, list: number): void {
    const isStore = op === Op.Push || op === Op.Stm;
    let address = op === Op.Push ? (base - 4 * countBits(list)) | 0 : base;
    this.origins.copy(Holder.Address, n);
    if (op === Op.Push) this.leaveLocals();
    for (let rest = list; rest !== 0; rest &= rest - 1, address = (address + 4) | 0) {
      const register = lowestBit(rest);
      const index = (address - this.ramBase) >>> 2;
      if (n !== Slot.Sp && isStore) this.store(register, address, 4);
      else if (n !== Slot.Sp) this.load(register, address, 4);
      else if (index >= this.ramWords) continue;
      else if (isStore) this.origins.copy(Holder.Ram + index, register);
      else this.origins.copy(register, Holder.Ram + index);
    }
    if (op === Op.PopPc) this.noteReturn(address);
  }

  /** Whether it is a local variable of the running code that nobody else has written. */
  private isOwn(address: number, index: number): boolean {
    const context = this.contexts.current;
    if (address < this.words[Slot.Sp] || address >= context.stackTop) return false;
    return address < this.shared.lowestLocal || context.usesPsp === 1 || this.shared.ram[index] === undefined;
  }

  private load(register: number, address: number, size: number): void {
    const { origins, words, shared } = this;
    const index = (address - this.ramBase) >>> 2;
    const inRam = index < this.ramWords;
    if (inRam && this.isOwn(address, index))
      return origins.merge(register, Holder.Ram + index, Holder.Address);
    if (!inRam && !isDevice(address)) return origins.copy(register, Holder.Address);
    const { run, bit } = this.contexts.current;
    if (inRam && shared.guardUsers[index] !== 0) shared.guardUsers[index] |= bit;
    const value = inRam ? words[(Offset.Ram >> 2) + index] : 0;
    origins.load(register, address, lanesOf(address, size), value, words[Slot.Pc], run);
  }

  private store(register: number, address: number, size: number): void {
    const { origins, shared, words, contexts } = this;
    const index = (address - this.ramBase) >>> 2;
    if (index >= this.ramWords)
      return isDevice(address) ? this.storeToDevice(register, address, size) : undefined;
    if (this.isOwn(address, index)) return origins.copy(Holder.Ram + index, register);
    origins.clear(Holder.Ram + index);
    if (address === this.lockCount && contexts.current.handle !== 0)
      return contexts.setSchedulerLocks(words[register]);
    if (shared.guardUsers[index] !== 0) shared.guardUsers[index] |= contexts.current.bit;
    const isOnMainStack =
      address >= words[Slot.Sp] && address < contexts.mainStackTop && words[Slot.UsesPsp] === 0;
    if (isOnMainStack && address < shared.lowestLocal) shared.lowestLocal = address & ~3;
    shared.storeToRam(index, lanesOf(address, size), register);
  }

  private storeToDevice(holder: number, address: number, size: number): void {
    const register = this.registers.at(address & ~3);
    const value = this.words[holder] << (8 * (address & 3));
    if (register) this.shared.storeToRegister(register, address & ~3, lanesOf(address, size), value, holder);
    if (isPrivate(address) || (register && register.enables !== Exception.None))
      this.contexts.noteEnablesChanging();
  }

  /** Variables on the main stack end with their function. */
  private leaveLocals(): void {
    const { shared, words } = this;
    if (words[Slot.Sp] <= shared.lowestLocal || words[Slot.UsesPsp] === 1) return;
    shared.forget(shared.lowestLocal, words[Slot.Sp]);
    shared.lowestLocal = words[Slot.Sp];
  }

  private call(address: number): void {
    const called = this.functions.get(address);
    if (called?.call === 'allocate')
      this.allocations.set(this.contexts.current, { bytes: this.words[0], sp: this.words[Slot.Sp] });
    else if (called) this.contexts.noteCall(called);
  }

  private noteReturn(sp: number): void {
    const { allocations, contexts, words } = this;
    const allocation = allocations.size > 0 ? allocations.get(contexts.current) : undefined;
    if (!allocation || sp < allocation.sp) return;
    allocations.delete(contexts.current);
    if (words[0] < this.ramBase) return;
    this.shared.forget(words[0] - BLOCK_HEADER_BYTES, words[0] + allocation.bytes);
    contexts.forgetTasksIn(words[0], words[0] + allocation.bytes);
  }
}

/** All that is known is about one run of one program, so it is dropped at a reset and on going back in time. */
export function watchForRaces(target: RaceParts, report: Report): Unsubscribe {
  const { chip, states } = target.board;
  const { hooks } = chip.core;
  let finder: RaceFinder | undefined;
  const current = () => (finder ??= new RaceFinder(target, report));
  const before: InstructionListener = (op, d, n, m, a, b) => (finder ?? current()).before(op, d, n, m, a, b);
  const subscriptions = [
    ...[chip.wasReset, states.restored, target.symbolsChanged].map((event) =>
      event.on(() => (finder = undefined)),
    ),
    hooks.handlerEntered.on((exception) => current().contexts.enter(exception)),
    hooks.handlerLeft.on(() => (current().contexts.hasMoved = true)),
    hooks.watchInstructions(before),
  ];
  return () => subscriptions.forEach((unsubscribe) => unsubscribe());
}
