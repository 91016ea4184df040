/** What has been seen of each instruction so far. It guides the translator; only speed depends on it. */
import type { CoreMemory } from './memory.js';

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
}

/** In bytes. How far to look for the two ends of a function. */
const FUNCTION_REACH = 0x1000;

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

  /** Another instruction has taken the place of the one there. */
  forget(address: number): void {
    this.bytes[this.memory.codeIndexOf(address)] = 0;
  }

  /** The instruction at `pc` loads from outside RAM. */
  noteLoad(pc: number, address: number): void {
    const isPlain = address >= this.plainFlashFrom && address < this.memory.layout.flashBytes;
    this.add(pc, isPlain ? Hint.Flash : Hint.Device);
  }

  /** The start of the function that holds this address; the address itself if none is known. */
  startOf(address: number): number {
    for (let at = address; at > address - FUNCTION_REACH; at -= 2) if (this.at(at) & Hint.Start) return at;
    return address;
  }

  /** Where computed jumps have gone in the function that holds this address. */
  casesAround(address: number): number[] {
    const cases = [];
    for (let at = this.startOf(address) + 2; at < address + FUNCTION_REACH; at += 2) {
      if (this.at(at) & Hint.Start) break;
      if (this.at(at) & Hint.Case) cases.push(at);
    }
    return cases;
  }
}
