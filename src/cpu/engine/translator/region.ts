/** Finds the code that is translated together: a function with its loops, and the small functions that it calls. */
import type { DecodeCache } from '../decode-cache.js';
import { cyclesOf, decode, type Instruction } from '../../core/decode.js';
import { Hint, type Hints } from '../hints.js';
import { Op } from '../../core/instructions.js';
import type { CoreMemory } from '../../core/memory.js';
import { Slot, Special } from '../../core/registers.js';
import type { Mode } from './convention.js';
import { type Effects, effectsOf } from './effects.js';
import { isLineKnown, mayLoadFlash, mostStalls } from './stall-bounds.js';

/** V8's time to optimise a function grows faster than its size. */
const MOST_NODES = 900;
const MOST_INLINED = 24;
/** No more cases of a `switch` are begun with less room than this. */
const ROOM_FOR_A_CASE = 100;
/** How many entries of other regions are run past, so that the pieces of a large function share its dispatch. */
const MOST_BORROWED = 2;
/** How many instructions are followed into flash code that has never run. It may not be code at all. */
const UNSEEN_REACH = 12;

/** Beyond every address of code, so that an address and the call that it is inlined into make one number. */
const CONTEXT_STRIDE = 2 ** 29;

export const enum Flow {
  /** Goes on to `next[0]`, by a branch or not. */
  Straight,
  /** `next` is where it goes if the condition fails, and if it holds. */
  Conditional,
  /** `next[0]` is where the callee should come back to. */
  Call,
  Return,
  /** `next` are the targets that it is known to have. */
  Jump,
  /** The instruction here is left to the interpreter. */
  Interpret,
  /** The code here is not part of the region. */
  Outside,
}

/** One instruction. That of an inlined function has a node for each call. */
export interface Node {
  readonly instruction: Instruction;
  readonly effects: Effects;
  /** Where the inlined call that it belongs to returns to; 0 if there is none. */
  readonly returnsTo: number;
  readonly hints: number;
  /** What it loads from a literal pool. */
  readonly literal: number | undefined;
  /** Whether the flash's buffer is sure to hold the line that was fetched for it, however it is reached. */
  readonly isLineKnown: boolean;
  /** The most that it can take, with wait states. */
  readonly mostCycles: number;
  flow: Flow;
  next: Node[];
  /** Whether code outside the region can come in here. */
  isEntry: boolean;
  /** Of a branch that has been converted: what is executed if it is not taken, and if it is. `next` is what follows both. */
  readonly arms?: readonly (readonly Node[])[];
}

export interface Region {
  /** The first is its start. */
  readonly nodes: readonly Node[];
  /** The halfwords that it was made from, by address. */
  readonly sources: ReadonlyMap<number, number>;
  /** What it calls by BL, without inlining it. */
  readonly callees: ReadonlySet<number>;
  readonly isCutShort: boolean;
  /** Leaving inlined functions aside. */
  holds(address: number): boolean;
  /** Whether the code is still what it was made from. */
  isIntact(): boolean;
}

export interface RegionContext {
  readonly memory: CoreMemory;
  readonly decoder: DecodeCache;
  readonly hints: Hints;
  readonly mode: Mode;
  /** Whether translated code must stop before the instruction there. */
  readonly stopsAt: (address: number) => boolean;
  /** The start of the region that has an entry there, if any has. */
  readonly ownerOf: (address: number) => number | undefined;
}

const LEAVES: Effects = { reads: 0, writes: 0, mayLeave: true };

function needsInterpreter({ op, immediate }: Instruction, hints: number, mode: Mode): boolean {
  if (hints & Hint.Patched) return true;
  if (mode.leavesMask && (op === Op.Cps || op === Op.Msr)) return true;
  if (op === Op.Mrs || op === Op.Msr) return immediate !== Special.Primask;
  if (op === Op.Ldm || op === Op.Stm) return (hints & Hint.Device) !== 0;
  return op === Op.Wfi || op === Op.Svc || op === Op.Bkpt || op === Op.Udf || op === Op.Undefined;
}

/** Whether the code at that address can be translated: it is in RAM, or in flash that is not remapped. */
export function isTranslatable(memory: CoreMemory, address: number): boolean {
  return memory.isFlash(address) || (address - memory.layout.ramBase) >>> 0 < memory.layout.ramBytes;
}

class RegionFinder {
  readonly nodes: Node[] = [];
  readonly sources = new Map<number, number>();
  readonly callees = new Set<number>();
  isCutShort = false;
  private readonly byPlace = new Map<number, Node>();
  private readonly waiting: { readonly node: Node; readonly reach: number }[] = [];

  /** Computed jumps, with an address in the function whose cases they go to. */
  private readonly jumps: { readonly node: Node; readonly near: number }[] = [];
  private borrowed = 0;

  constructor(
    private readonly around: RegionContext,
    private readonly start: number,
  ) {}

  holds(address: number): boolean {
    return this.byPlace.has(address);
  }

  isIntact(): boolean {
    const { memory, decoder } = this.around;
    const { timing } = this.around.mode;
    for (const [at, halfword] of this.sources) {
      if (!isTranslatable(memory, at) || memory.halfwords[memory.offsetOf(at) >> 1] !== halfword)
        return false;
    }
    return this.nodes.every(
      (node) => node.isLineKnown === isLineKnown(decoder, timing, node.instruction.address),
    );
  }

  addEntry(address: number): void {
    this.nodeAt(address, 0, UNSEEN_REACH).isEntry = true;
    this.followAll();
  }

  /** Takes whole cases for as long as there is room. If some are left to other regions, each is made an entry. */
  addCases(): void {
    let isShared = false;
    for (const { node, near } of this.jumps) {
      for (const address of this.around.hints.casesAround(near)) {
        const isFull = this.nodes.length > MOST_NODES - ROOM_FOR_A_CASE;
        const isLeftOut = !this.holds(address) && (isFull || this.isForeign(address));
        this.isCutShort ||= isLeftOut && isFull;
        isShared ||= isLeftOut;
        if (isLeftOut) continue;
        node.next.push(this.nodeAt(address, 0, UNSEEN_REACH));
        this.followAll();
      }
    }
    for (const { node } of isShared ? this.jumps : []) for (const next of node.next) next.isEntry = true;
  }

  private followAll(): void {
    for (let item = this.waiting.shift(); item; item = this.waiting.shift())
      this.follow(item.node, item.reach);
  }

  private isForeign(address: number): boolean {
    return (this.around.ownerOf(address) ?? this.start) !== this.start;
  }

  private instructionAt(address: number): Instruction | undefined {
    const { memory, decoder } = this.around;
    // Running off the end of a memory is left to the interpreter.
    const isInside = isTranslatable(memory, address) && isTranslatable(memory, address + 4);
    return isInside ? decoder.instructionAt(address) : undefined;
  }

  private nodeAt(address: number, returnsTo: number, reach: number): Node {
    const place = address + CONTEXT_STRIDE * (returnsTo & 0xffff) + (returnsTo === 0 ? 0 : 1);
    const known = this.byPlace.get(place);
    if (known) return known;
    const { memory } = this.around;
    const hints = this.around.hints.at(address);
    const isSeen = (hints & Hint.Seen) !== 0 || returnsTo !== 0;
    const isTaken = returnsTo === 0 && this.isForeign(address) && ++this.borrowed > MOST_BORROWED;
    const isWanted = !isTaken && (isSeen || (reach > 0 && memory.isFlash(address)));
    const isFull = this.nodes.length >= MOST_NODES;
    this.isCutShort ||= isWanted && isFull;
    const instruction = isWanted && !isFull ? this.instructionAt(address) : undefined;
    if (!instruction) return outside(address);

    if ((hints & Hint.Patched) === 0) this.dependOn(address, instruction.size);
    const isLeft = this.around.stopsAt(address) || needsInterpreter(instruction, hints, this.around.mode);
    const literal = isLeft ? undefined : this.literalOf(instruction);
    let effects = isLeft ? LEAVES : effectsOf(instruction);
    if (literal !== undefined) effects = { ...effects, mayLeave: false };
    const flow = isLeft ? Flow.Interpret : Flow.Straight;
    const timing = this.timingOf(instruction, literal !== undefined || mayLoadFlash(hints));
    const node = {
      instruction,
      effects,
      returnsTo,
      hints,
      literal,
      ...timing,
      flow,
      next: [],
      isEntry: false,
      arms: undefined,
    };
    this.byPlace.set(place, node);
    this.nodes.push(node);
    this.waiting.push({ node, reach: isSeen ? UNSEEN_REACH : reach - 1 });
    return node;
  }

  private timingOf(instruction: Instruction, loadsFlash: boolean): Pick<Node, 'isLineKnown' | 'mostCycles'> {
    const { decoder, mode } = this.around;
    const isKnown = isLineKnown(decoder, mode.timing, instruction.address);
    const stalls = mostStalls(instruction, mode.timing, { loadsFlash, isLineKnown: isKnown });
    return { isLineKnown: isKnown, mostCycles: cyclesOf(instruction, true) + stalls };
  }

  private dependOn(address: number, length: number): void {
    const { memory } = this.around;
    for (let at = address; at < address + length; at += 2) {
      this.sources.set(at, memory.halfwords[memory.offsetOf(at) >> 1]);
    }
  }

  private literalOf({ op, n, m, immediate: address }: Instruction): number | undefined {
    const { memory, mode, hints } = this.around;
    if (op !== Op.Ldr || n !== Slot.Zero || m !== Slot.Zero || !isTranslatable(memory, address))
      return undefined;
    if (memory.isFlash(address) ? address < mode.plainFlashFrom : mode.guardsLoads) return undefined;
    if ((hints.at(address) | hints.at(address + 2)) & Hint.Patched) return undefined;
    this.dependOn(address, 4);
    return memory.words[memory.offsetOf(address) >> 2];
  }

  private follow(node: Node, reach: number): void {
    const { instruction, returnsTo } = node;
    const { op, address, size, immediate } = instruction;
    const to = (target: number, context = returnsTo) => this.nodeAt(target, context, reach);
    const goes = (flow: Flow, ...next: Node[]) => {
      node.flow = flow;
      node.next = next;
      if (flow === Flow.Call) next[0].isEntry = true;
      if (flow === Flow.Call && op === Op.Bl) this.callees.add(immediate);
    };
    if (node.flow === Flow.Interpret) {
      const canGoOn = op !== Op.B && op !== Op.Undefined && !isIndirect(op);
      if (canGoOn || node.hints & Hint.Patched) this.nodeAt(address + size, 0, 0).isEntry = true;
      if (op === Op.B || op === Op.BranchIf) this.nodeAt(immediate, 0, 0).isEntry = true;
    } else if (op === Op.B) goes(Flow.Straight, to(immediate));
    else if (op === Op.BranchIf) goes(Flow.Conditional, to(address + size), to(immediate));
    else if (op === Op.Bl && this.canInline(immediate)) goes(Flow.Straight, to(immediate, address + size));
    else if (op === Op.Bl && node.hints & Hint.Seen && !this.hasReturnedTo(address + size)) {
      // Thumb has no other way to jump far.
      goes(Flow.Straight, to(immediate));
    } else if (op === Op.Bl || op === Op.Blx) goes(Flow.Call, to(address + size));
    else if (!isIndirect(op)) goes(Flow.Straight, to(address + size));
    else if (!this.isReturn(instruction)) {
      // In an inlined function this is a linker's veneer, so what it jumps to returns to the inlined call.
      if (returnsTo !== 0) goes(Flow.Call, to(returnsTo, 0));
      else goes(Flow.Jump);
      if (returnsTo === 0 && op === Op.Jump) this.jumps.push({ node, near: address });
    } else if (returnsTo === 0) goes(Flow.Return);
    else if (this.around.hints.at(returnsTo) & Hint.Seen) goes(Flow.Jump, to(returnsTo, 0));
    else {
      // GCC's helpers for `switch` return to one of the cases, and never to the table that follows the call.
      goes(Flow.Jump);
      this.jumps.push({ node, near: returnsTo });
    }
  }

  private hasReturnedTo(address: number): boolean {
    return (this.around.hints.at(address) & Hint.Returned) !== 0;
  }

  /** Only a guess, on which nothing but speed depends. */
  private isReturn({ op, address, n, m }: Instruction): boolean {
    if (op === Op.PopPc || (m === Slot.Lr && n === Slot.Zero)) return true;
    const pops = (before?: Instruction) => before?.op === Op.Pop && (before.immediate & (1 << m)) !== 0;
    return op === Op.Bx && (pops(this.instructionAt(address - 2)) || pops(this.instructionAt(address - 4)));
  }

  /** Whether the function there is small, and has no loop and no call. */
  private canInline(start: number): boolean {
    const { hints, stopsAt } = this.around;
    if ((hints.at(start) & Hint.Seen) === 0) return false;
    const places = new Set([start]);
    for (const address of places) {
      const instruction = this.instructionAt(address);
      if (!instruction || places.size > MOST_INLINED || stopsAt(address)) return false;
      const { op, size, immediate } = instruction;
      if (op === Op.Bl || op === Op.Blx || needsInterpreter(instruction, hints.at(address), this.around.mode))
        return false;
      if (op === Op.Jump && !this.isReturn(instruction)) return false;
      if (op === Op.B || op === Op.BranchIf) {
        if (immediate <= address) return false;
        places.add(immediate);
      }
      if (op !== Op.B && !isIndirect(op)) places.add(address + size);
    }
    return true;
  }
}

/** For each node, those that lead to it. */
export function sourcesOf(nodes: readonly Node[]): Map<Node, Node[]> {
  const sources = new Map<Node, Node[]>(nodes.map((node) => [node, []]));
  for (const node of nodes) for (const next of node.next) sources.get(next)?.push(node);
  return sources;
}

function isIndirect(op: Op): boolean {
  return op === Op.Bx || op === Op.Jump || op === Op.PopPc;
}

/** Each way out has a node of its own. */
export function outside(address: number): Node {
  const instruction = { ...NOTHING, address };
  const flow = Flow.Outside;
  return {
    instruction,
    effects: LEAVES,
    returnsTo: 0,
    hints: 0,
    literal: undefined,
    isLineKnown: false,
    mostCycles: 0,
    flow,
    next: [],
    isEntry: false,
    arms: undefined,
  };
}

const NOTHING = decode(0xde00, 0);

/** The first entry is its start. */
export function findRegion(around: RegionContext, entries: readonly number[]): Region {
  const finder = new RegionFinder(around, entries[0]);
  for (const address of entries) finder.addEntry(address);
  finder.addCases();
  return finder;
}
