/** Writes a region as one WebAssembly function: its control flow, calls and entries. */
import type { Instruction } from '../../core/decode.js';
import { lineAhead } from '../../core/flash-timing.js';
import { isBranch, Op } from '../../core/instructions.js';
import type { CoreMemory } from '../../core/memory.js';
import { Slot } from '../../core/registers.js';
import type { Tracer } from '../../debug/tracer.js';
import { Block, blocksOf, headOf, type Item, type Layout, type Loop, loopEnteredBy } from './blocks.js';
import { EntryWord, Fuel, Local, type Mode, Outcome, Shared, Type } from './convention.js';
import { Uses } from './effects.js';
import { Guest } from './guest.js';
import { Liveness } from './liveness.js';
import { lowerComputation, pushCondition, pushSum } from './lower-alu.js';
import { MemoryLowering, TRANSFERS } from './lower-memory.js';
import { lowerSelection } from './lower-selection.js';
import { StallLowering } from './lower-stalls.js';
import { switchOnPc } from './lower-switch.js';
import { traceBranch } from './lower-trace.js';
import { Flow, type Node } from './region.js';
import { Code, W } from './wasm-code.js';

/** With more targets than this, a computed jump finds its own by a hash. */
const MOST_COMPARED = 3;
/** The bits that are set in every valid EXC_RETURN. */
const EXCEPTION_RETURN = 0xf0000001;

export interface Linkage {
  readonly memory: CoreMemory;
  /** Where it lies in that memory. */
  readonly readCache: { readonly offset: number };
  readonly mode: Mode;
  readonly tracer: Tracer;
  readonly isStepwise: boolean;
  /** The function's own index in its module. */
  readonly index: number;
  /** Where in the module's table the code at that address will be found. */
  readonly linkTo: (address: number) => number;
}

class RegionWriter {
  readonly code = new Code(2 * Local.Count - Local.Guest);
  private readonly liveness: Liveness;
  private readonly memory: MemoryLowering;
  /** For each block that is not a join, how its predecessor leaves things. */
  private readonly inherited = new Map<Block, Guest>();

  constructor(
    private readonly layout: Layout,
    private readonly linkage: Linkage,
  ) {
    this.liveness = new Liveness(layout.blocks);
    this.memory = new MemoryLowering(linkage.memory, linkage.mode, linkage.readCache.offset);
    this.writeItems(layout.items, () => this.writeWaysIn());
    this.code.op(W.Unreachable).op(W.End);
  }

  /** Each item follows the end of a `block`, so that a forward edge is a `br`. */
  private writeItems(items: readonly Item[], writeFirst: () => void): void {
    const { code } = this;
    for (const item of items.toReversed()) code.block(headOf(item));
    writeFirst();
    for (const item of items) {
      code.end();
      if (item instanceof Block) this.writeBlock(item);
      else this.writeLoop(item);
    }
  }

  private writeLoop(loop: Loop): void {
    const { code } = this;
    code.loop(loop);
    this.writeItems(loop.items, () => {
      const inner = loop.items.slice(1);
      if (!blocksOf(inner).some(({ label }) => label)) return;
      code.get(Local.Label).ifRarely();
      this.goToLabel(this.newGuest(undefined, this.localsAt(loop.head)), inner);
      code.end();
    });
    code.end();
  }

  private writeWaysIn(): void {
    const { code, layout } = this;
    const { memory, isStepwise } = this.linkage;
    const { start, blocks } = layout;
    const others = blocks.filter((block) => block.label && block !== start);
    if (blocks.some(({ last }) => last.flow === Flow.Call)) {
      code.get(Local.Depth).op(W.Eqz).ifRarely().get(Local.Pc).get(Local.Fuel).op(W.Return).end();
    }
    if (others.length > 0) {
      const fuelNeeded = Math.max(...others.map((block) => block.fuelNeeded));
      code.get(Local.Pc).with(W.Ne, start.address | 1);
      code.ifRarely();
      this.pushLacksFuel(fuelNeeded);
      code.ifRarely().get(Local.Pc).plus(-1).get(Local.Fuel).op(W.Return).end();
      const entries = isStepwise ? memory.stepwiseEntries : memory.entries;
      const startEntry = entries.byteOffset + 4 * memory.codeIndexOf(start.address);
      code.get(Local.Pc).plus(-(start.address | 1));
      code
        .with(W.Shl, 1)
        .plus(startEntry)
        .access(W.Load, 0)
        .with(W.And, EntryWord.LabelMask)
        .set(Local.Label);
      this.goToLabel(this.newGuest(), layout.items);
      code.end();
    }
    const guest = this.newGuest();
    this.checkFuel(guest, start);
    this.arrive(guest, start);
    code.br(start);
  }

  /** Goes to the checkpoint among these items that `Local.Label` names, or to the loop that holds it. */
  private goToLabel(guest: Guest, items: readonly Item[]): void {
    const { code } = this;
    const ways = items.flatMap((item) => {
      const head = headOf(item);
      const through = { head, isThere: false };
      const labelled = blocksOf([item]).filter(({ label }) => label);
      return labelled.map((block) => (block === head ? { head, isThere: true } : through));
    });
    const index = () => code.get(Local.Label).plus(-ways[0].head.label);
    code.switch(ways, index, ({ head, isThere }) => {
      if (isThere) code.const(0).set(Local.Label);
      const path = guest.fork();
      if (!isThere) path.save();
      this.arrive(path, head);
      code.br(head);
    });
  }

  /** At a join, a register is in its local if the code both before and after uses it. Flags are in memory. */
  private localsAt(join: Block): { inLocals: number; unsaved: number } {
    const { read, touched, written } = this.liveness.at(join);
    return { inLocals: read & touched & Uses.Registers, unsaved: read & written & Uses.Registers };
  }

  private newGuest(line?: number, { inLocals, unsaved } = { inLocals: 0, unsaved: 0 }): Guest {
    const { code, linkage } = this;
    const settings = { timing: linkage.mode.timing, countsStalls: linkage.tracer.observer !== undefined };
    return new Guest(code, new StallLowering(code, settings, line), inLocals, unsaved);
  }

  private guestAt(join: Block): Guest {
    return this.newGuest(
      join.nodes[0].isLineKnown ? lineAhead(join.address) : undefined,
      this.localsAt(join),
    );
  }

  /** Puts everything where the join expects it. */
  private arrive(guest: Guest, join: Block): void {
    const { inLocals, unsaved } = this.localsAt(join);
    guest.settleFuel();
    if (!join.nodes[0].isLineKnown) guest.flash.save();
    guest.save(this.liveness.at(join).needed & ~unsaved);
    guest.load(inLocals);
  }

  private pushLacksFuel(cycles: number): void {
    this.code.get(Local.Fuel).with(W.LtU, (Fuel.Slack + cycles) << Fuel.Shift);
  }

  private checkFuel(guest: Guest, checkpoint: Block): void {
    guest.settleFuel();
    this.pushLacksFuel(checkpoint.fuelNeeded);
    guest.leaveIf(checkpoint.address);
  }

  private follow(guest: Guest, from: Block, to: Block): void {
    const { code } = this;
    if (to.isCheckpoint) this.checkFuel(guest, to);
    const entered = loopEnteredBy(from, to);
    if (entered) {
      guest.saveAll();
      code.const(to.label).set(Local.Label);
    }
    const target = entered?.head ?? to;
    if (target.isJoin) this.arrive(guest, target);
    else this.inherited.set(target, guest);
    code.br(from.loops.find(({ head }) => head === target) ?? target);
  }

  private writeBlock(block: Block): void {
    const guest = this.inherited.get(block) ?? this.guestAt(block);
    const needed = this.liveness.neededAfter(block);
    this.memory.fuelNeeded = this.linkage.isStepwise ? block.cycles + 1 : block.fuelNeeded;
    block.nodes.forEach((node, index) => {
      if (node.flow >= Flow.Interpret) return;
      if (node.arms === undefined) return this.writeNode(guest, block.nodes.slice(index), needed[index]);
      lowerSelection(guest, node, needed[index], (path, each, after) => this.writeNode(path, [each], after));
      if (node.flow === Flow.Straight) guest.flash.arriveAt(node.next[0].instruction.address);
    });
    this.writeEnding(guest, block);
  }

  /** The first of the rest of a block. */
  private writeNode(guest: Guest, nodes: readonly Node[], needed: number): void {
    const [{ instruction, flow }] = nodes;
    this.writeInstruction(guest, nodes, needed);
    if (flow === Flow.Straight) this.complete(guest, instruction, instruction.immediate);
  }

  /** A branch is taken: to that target, or else to the one in `Local.Pc`. */
  private complete(guest: Guest, instruction: Instruction, target: number | undefined): void {
    const { tracer, memory } = this.linkage;
    if (!isBranch(instruction.op)) return this.runOn(guest, instruction);
    guest.spend(instruction, true);
    if (target === undefined) guest.flash.branchToPc();
    else guest.flash.branchTo(target);
    if (tracer.isOn) traceBranch(guest, instruction, tracer, memory);
  }

  private runOn(guest: Guest, instruction: Instruction): void {
    guest.spend(instruction, false);
    guest.flash.runOn(instruction.address, instruction.address + instruction.size);
  }

  /** Of a branch, all but going there. An indirect one leaves its target, with bit 0 set, in `Local.Pc`. */
  private writeInstruction(guest: Guest, nodes: readonly Node[], needed: number): void {
    const { code, memory } = this;
    const { instruction } = nodes[0];
    const { op, address, size, d } = instruction;
    const transfer = TRANSFERS[op];
    if (transfer) return memory.transfer(guest, nodes, transfer);
    switch (op) {
      case Op.Ldm:
      case Op.Stm:
        return memory.transferMultiple(guest, nodes[0]);
      case Op.Push:
        return memory.push(guest, instruction);
      case Op.Pop:
      case Op.PopPc:
        return memory.pop(guest, instruction, () => this.takeTarget(guest, nodes[0]));
      case Op.SetSp:
        return memory.setStack(guest, instruction);
      case Op.Jump:
        pushSum(guest, instruction).with(W.Or, 1).set(Local.Pc);
        return;
      case Op.Bx:
      case Op.Blx:
      case Op.Bl:
        if (op !== Op.Bl) {
          pushSum(guest, instruction);
          this.takeTarget(guest, nodes[0], this.knownTarget(guest, instruction));
        }
        if (op === Op.Bx) return;
        code.const((address + size) | 1);
        return guest.set(Slot.Lr, (address + size) | 1);
      case Op.Mrs:
        code.loadWordAt(4 * Slot.Primask);
        return guest.set(d);
      case Op.Msr:
      case Op.Cps:
        // With an exception waiting, the interpreter knows what to do.
        code.loadWordAt(4 * Slot.Requested);
        guest.leaveIf(address);
        code.const(0);
        (op === Op.Cps ? code.const(instruction.immediate) : guest.get(instruction.n)).with(W.And, 1);
        code.access(W.Store, 4 * Slot.Primask);
        return;
      case Op.B:
      case Op.BranchIf:
      case Op.Nop:
        return;
      default:
        return lowerComputation(guest, instruction, needed);
    }
  }

  /** An even target faults, and a high one may be an exception return. */
  private takeTarget(guest: Guest, { instruction, flow }: Node, known?: number): void {
    const { code } = this;
    code.set(Local.Pc);
    if (known !== undefined) return;
    code.get(Local.Pc).with(W.And, 0x80000001).with(W.Ne, 1);
    if (flow !== Flow.Return || instruction.op === Op.Blx || this.linkage.tracer.isOn) {
      return guest.leaveIf(instruction.address);
    }
    code.ifRarely().get(Local.Pc).with(W.And, EXCEPTION_RETURN).with(W.Ne, EXCEPTION_RETURN);
    code
      .loadWordAt(4 * Slot.Exception)
      .op(W.Eqz)
      .op(W.Or);
    guest.leaveIf(instruction.address);
    code
      .const(0)
      .const(instruction.address)
      .access(W.Store, 4 * Slot.Pc);
    code
      .const(0)
      .const(Outcome.Returning)
      .access(W.Store, 4 * Slot.Outcome);
    code.end();
  }

  /** Where a branch goes, if that is a constant and an ordinary address. */
  private knownTarget(guest: Guest, { op, m, immediate }: Instruction): number | undefined {
    if (op === Op.Bl) return immediate;
    // BLX overwrites LR, so by its end what was known of that is gone.
    const fact = op === Op.Bx || (op === Op.Blx && m !== Slot.Lr) ? guest.factOf(m) : undefined;
    return typeof fact === 'number' && fact > 0 && fact & 1 ? fact - 1 : undefined;
  }

  private writeEnding(guest: Guest, block: Block): void {
    const { code } = this;
    const { last, next } = block;
    const { instruction } = last;
    const known = last.flow < Flow.Interpret ? this.knownTarget(guest, instruction) : undefined;
    switch (last.flow) {
      case Flow.Straight:
        return this.follow(guest, block, next[0]);
      case Flow.Conditional: {
        (last.arms ? code.get(Local.Way) : pushCondition(guest, instruction.d)).if();
        const taken = guest.fork();
        if (last.arms) taken.flash.arriveAt(next[1].address);
        else this.complete(taken, instruction, instruction.immediate);
        this.follow(taken, block, next[1]);
        code.end();
        if (last.arms) guest.flash.arriveAt(next[0].address);
        else this.runOn(guest, instruction);
        return this.follow(guest, block, next[0]);
      }
      case Flow.Call:
        this.complete(guest, instruction, known);
        this.call(guest, known, false);
        code.set(Local.Fuel).tee(Local.Pc);
        code.with(W.Ne, next[0].address | 1).ifRarely();
        code.get(Local.Pc).get(Local.Fuel).op(W.Return).end();
        return this.follow(this.newGuest(), block, next[0]);
      case Flow.Return:
        this.complete(guest, instruction, known);
        guest.saveAll();
        code.get(Local.Pc);
        guest.pushFuel().op(W.Return);
        return;
      case Flow.Jump:
        return this.jump(guest, block, known);
      case Flow.Interpret:
        return guest.leave(instruction.address);
      case Flow.Outside:
        return this.call(guest, instruction.address, true);
    }
  }

  private jump(guest: Guest, block: Block, known: number | undefined): void {
    const { code } = this;
    const { next } = block;
    const { instruction } = block.last;
    const unknown = {};
    const tryEach = (targets: readonly Block[]) => {
      for (const target of targets) {
        if (known === target.address) code.const(1);
        else code.get(Local.Pc).with(W.Eq, target.address | 1);
        code.if();
        const path = guest.fork();
        this.complete(path, instruction, target.address);
        this.follow(path, block, target);
        code.end();
      }
      code.br(unknown);
    };
    code.block(unknown);
    if (next.length <= MOST_COMPARED) tryEach(next);
    else switchOnPc(code, next, tryEach);
    code.end();
    this.complete(guest, instruction, known);
    this.call(guest, known, true);
  }

  /** To that address, or else to the one in `Local.Pc`. */
  private call(guest: Guest, target: number | undefined, isTail: boolean): void {
    const { code, linkage } = this;
    guest.saveAll();
    if (target === undefined) code.get(Local.Pc);
    else code.const(target | 1);
    if (linkage.isStepwise) return void guest.pushFuel().op(W.Return);
    code.get(Local.Depth).plus(isTail ? 0 : -1);
    guest.pushFuel();
    if (target === this.layout.start.address) code.call(isTail ? W.ReturnCall : W.Call, linkage.index);
    else {
      code.const(target === undefined ? Shared.Dispatch : linkage.linkTo(target));
      code.callIndirect(isTail ? W.ReturnCallIndirect : W.CallIndirect, Type.Region);
    }
  }
}

export function lowerRegion(layout: Layout, linkage: Linkage): Code {
  return new RegionWriter(layout, linkage).code;
}
