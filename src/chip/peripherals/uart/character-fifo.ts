import type { StateStore } from '../../../base/state.js';
import { FIFO_DEPTH } from './uart-registers.js';

/** One of the UART's two FIFOs. An entry has room for a character's flags. */
export class CharacterFifo {
  private readonly state;

  constructor(states: StateStore, name: string) {
    this.state = states.keep(name, { entries: new Uint16Array(FIFO_DEPTH), first: 0, count: 0 });
  }

  get count(): number {
    return this.state.count;
  }

  /** 0 is the oldest, and -1 the one that left last. */
  at(index: number): number {
    return this.state.entries[this.slotOf(index)];
  }

  replaceOldest(character: number): void {
    this.state.entries[this.state.first] = character;
  }

  push(character: number): void {
    this.state.entries[this.slotOf(this.state.count++)] = character;
  }

  pop(): number {
    this.state.first = this.slotOf(1);
    this.state.count--;
    return this.at(-1);
  }

  clear(): void {
    this.state.entries.fill(0);
    this.state.first = this.state.count = 0;
  }

  private slotOf(index: number): number {
    return (this.state.first + index) & (FIFO_DEPTH - 1);
  }
}
