import type { StateStore } from '../../base/state.js';
import { widen } from '../../base/widen.js';
import { Slot } from './registers.js';

/** Keeps an engine's own counts within 32 bits. */
const LARGEST_BUDGET = 2 ** 29;

/**
 * Counts cycles and instructions. An engine counts a small budget down to zero, so that one comparison tells
 * it to stop, whatever the reason. So for as long as any of the budget is left, nothing is due.
 */
export class CycleCounter {
  /** Whether an engine has to return to the core when its budget ends, since more than time has changed. */
  isInterrupted = false;
  /** The cycle at which the budget is used up, and what has been collected from the engines. */
  private readonly totals = widen(
    { horizon: 0, instructions: 0, stalls: 0 },
    'horizon',
    'instructions',
    'stalls',
  );

  constructor(
    private readonly words: Int32Array,
    states: StateStore,
  ) {
    const counts = { cycles: 0, instructions: 0 };
    states.keep('counts', counts, {
      beforeSave: () => {
        counts.cycles = this.cycles;
        counts.instructions = this.instructions;
      },
      afterRestore: () => {
        words[Slot.Budget] = words[Slot.Retired] = 0;
        this.totals.horizon = counts.cycles;
        this.totals.instructions = counts.instructions;
      },
    });
  }

  get cycles(): number {
    return this.totals.horizon - this.words[Slot.Budget];
  }

  get hasBudget(): boolean {
    return this.words[Slot.Budget] > 0;
  }

  get instructions(): number {
    return this.totals.instructions + this.words[Slot.Retired];
  }

  /** Only the difference between two readings means anything, and only while a profile is recorded. */
  get stalls(): number {
    return this.totals.stalls + this.words[Slot.Stalls];
  }

  /** Before an engine runs, so that its own counts stay small. */
  collect(): void {
    const { words } = this;
    this.totals.instructions += words[Slot.Retired];
    this.totals.stalls += words[Slot.Stalls];
    words[Slot.Retired] = words[Slot.Stalls] = 0;
  }

  /** Lets the engine run up to that cycle. */
  allowUntil(cycle: number): void {
    const { cycles } = this;
    const ahead = cycle > cycles ? cycle - cycles : 0;
    const budget = ahead < LARGEST_BUDGET ? ahead : LARGEST_BUDGET;
    this.totals.horizon = cycles + budget;
    this.words[Slot.Budget] = budget;
  }

  /** An exception or an alarm may be due after the present instruction. */
  endBudget(): void {
    this.totals.horizon -= this.words[Slot.Budget];
    this.words[Slot.Budget] = 0;
  }

  /** Makes the engine return after the present instruction. */
  interrupt(): void {
    this.isInterrupted = true;
    this.endBudget();
  }

  /** Any number of cycles pass outside an engine. */
  spend(cycles: number): void {
    this.endBudget();
    this.totals.horizon += cycles;
  }

  /** A few cycles pass, out of the budget. */
  charge(cycles: number): void {
    this.words[Slot.Budget] -= cycles;
  }

  /** One instruction is completed outside an engine. */
  retire(cycles: number): void {
    this.spend(cycles);
    this.totals.instructions++;
  }
}
