/** What has been seen of each instruction so far. It guides the translator; only speed depends on it. */
import type { CoreMemory } from '../core/memory.js';

export const enum Hint {
  /** It has been executed. */
  Seen = 1,
  /** It has loaded from flash, or has had to use the bus. */
  Flash = 2,
  Device = 4,
  /** A function starts here. */
  Start = 8,
  /** A computed jump has come here. */
  Case = 16,
  /** A call has returned here. */
  Returned = 32,
  /** The firmware keeps rewriting this halfword, and not those beside it. */
  Patched = 64,
}

/** In bytes. How far to look for the two ends of a function. */
const FUNCTION_REACH = 0x4000;

/** Flash and RAM each begin at a multiple of more than this. */
const OFFSET_IN_MEMORY = 0xfffff;

export class Hints {
  /** Translated code cannot load from flash below this address by itself. */
  plainFlashFrom = 0;
  private readonly bytes: Uint8Array;

  constructor(private readonly memory: CoreMemory) {
    this.bytes = new Uint8Array(memory.entries.length);
  }

  at(address: number): number {
    return this.bytes[this.memory.codeIndexOf(address)];
  }

  add(address: number, hint: Hint): void {
    this.bytes[this.memory.codeIndexOf(address)] |= hint;
  }

  /** Another instruction has taken the place of the one there. If that happens beside a patch, it is new code. */
  forget(address: number): void {
    const place = this.memory.codeIndexOf(address);
    this.bytes[place] &= Hint.Patched;
    this.bytes[place - 1] &= ~Hint.Patched;
    this.bytes[place + 1] &= ~Hint.Patched;
  }

  /** The instruction at `pc` loads from outside RAM. */
  noteLoad(pc: number, address: number): void {
    const isPlain = address >= this.plainFlashFrom && address < this.memory.layout.flashBytes;
    this.add(pc, isPlain ? Hint.Flash : Hint.Device);
  }

  /** The start of the function that holds this address; the address itself if none is known. */
  startOf(address: number): number {
    const place = this.memory.codeIndexOf(address);
    const least = Math.max(place - Math.min(FUNCTION_REACH, address & OFFSET_IN_MEMORY) / 2, 0);
    for (let at = place; at >= least; at--)
      if (this.bytes[at] & Hint.Start) return address - 2 * (place - at);
    return address;
  }

  /** Where computed jumps have gone in the function that holds this address. */
  casesAround(address: number): number[] {
    const { bytes, memory } = this;
    const start = this.startOf(address);
    const first = memory.codeIndexOf(start);
    const end = Math.min(first + FUNCTION_REACH / 2, bytes.length);
    const cases = [];
    for (let at = first + 1; at < end && (bytes[at] & Hint.Start) === 0; at++) {
      if (bytes[at] & Hint.Case) cases.push(start + 2 * (at - first));
    }
    return cases;
  }
}
