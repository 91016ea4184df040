/**
 * How translated functions are called.
 *
 * A region is `(pc, depth, fuel) => (pc, fuel)`. At a call and at a return all registers, and the flash's buffered line, are in memory. The PC
 * that goes in has bit 0 set. So has the one that comes out if anybody may go on from there; if it is clear, the
 * next instruction is for the interpreter. A guest call is a real call, whose caller goes on if the PC that comes
 * back is its return address, and otherwise passes it up. So the host's stack holds nothing that the guest needs.
 */
import type { FlashTiming } from '../../core/flash-timing.js';
import type { Signature } from './wasm-module.js';

/** Fuel has the cycles left in its upper half, and counts instructions in its lower, so one addition keeps both. */
export const enum Fuel {
  Shift = 16,
  /** Of either half. */
  Most = 0xffff,
  /** Cycles on top of the budget, so that the instruction that overruns it cannot take the fuel below 0. */
  Slack = 20,
}

/** How many calls may be nested before all are unwound. Code that calls and never returns would go on for ever. */
export const MOST_DEPTH = 200;

/** A word of the table of entries has the region's place in the table of functions over its entry's number. */
export const enum EntryWord {
  SlotShift = 12,
  LabelMask = 0xfff,
}

export const enum Local {
  Pc,
  Depth,
  Fuel,
  /** The guest's registers and flags follow, each at this plus its `Slot`. */
  Guest,
  Label = Guest + 21,
  /** The operands of the latest addition or subtraction. */
  A,
  B,
  Address,
  Value,
  /** Of a branch whose arms are both executed: whether it is taken, and which way the code goes on after them. */
  Taken,
  Way,
  /** Each has a spare, at this plus its own number, for what the other arm has made of it. */
  Count,
}

export const enum Type {
  Region,
  Load,
  Store,
  Run,
}

export const SIGNATURES: readonly Signature[] = [
  { parameters: 3, results: 2 },
  // (address, size, pc, fuel) => value
  { parameters: 4, results: 1 },
  // (address, size, pc, fuel, value)
  { parameters: 5, results: 0 },
  // (pc, fuel) => pc
  { parameters: 2, results: 1 },
];

/**
 * The runtime's functions, which come first in the table of every module of regions. Importing them would be
 * simpler, but V8 then compiles a wrapper for each, which takes longer than all else.
 */
export const enum Shared {
  Dispatch,
  Load,
  Store,
  Count,
}

/** What `Slot.Outcome` says after an access that went through the bus, or a return. */
export const enum Outcome {
  Done,
  /** It is done, and has ended the run. The next instruction has yet to be fetched. */
  Last,
  /** It is done, and the fuel changes by what `Slot.Fuel` holds. */
  Refuelled,
  /** It faults, is watched or reads the flash. Nothing has happened, and the interpreter must try it. */
  Refused,
  /** The PC that comes out is EXC_RETURN. The instruction at `Slot.Pc` has loaded it, and is done. */
  Returning,
}

/** What all translated code is compiled for. */
export interface Mode {
  /** Whether loads from RAM, and stores to it, look at its guards. */
  readonly guardsLoads: boolean;
  readonly guardsStores: boolean;
  /** Whether writes to PRIMASK are left to the interpreter, because they are watched. */
  readonly leavesMask: boolean;
  /** Loads from flash below this address are left to the interpreter: it is remapped, or watched. */
  readonly plainFlashFrom: number;
  readonly timing: FlashTiming;
}
