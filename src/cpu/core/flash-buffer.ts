import type { StateStore } from '../../base/state.js';
import type { CycleCounter } from './counter.js';
import { FlashReader, type FlashTiming, isInFlash, isMiss, lineAhead, NO_LINE } from './flash-timing.js';
import type { CoreMemory } from './memory.js';
import { Slot } from './registers.js';

/** The flash as the running core meets it: its line buffer, its access time, and whether it is occupied. */
export class FlashBuffer extends FlashReader {
  /** Equal timings are the same object, so that translated code can be matched to one quickly. */
  timing: FlashTiming;
  private readonly timings = new Map<string, FlashTiming>();
  private readonly words: Int32Array;
  private readonly state: { busyUntil: number; prefetches: boolean; line: number };
  private waitStates = 0;

  constructor(
    private readonly memory: CoreMemory,
    private readonly counter: CycleCounter,
    states: StateStore,
  ) {
    super();
    const words = (this.words = memory.words);
    const state = { busyUntil: 0, prefetches: false, line: (words[Slot.FlashLine] = NO_LINE) };
    this.state = states.keep('flash', state, {
      beforeSave: () => (state.line = words[Slot.FlashLine]),
      afterRestore: () => {
        words[Slot.FlashLine] = state.line;
        this.retime();
      },
    });
    this.timing = this.presentTiming();
    memory.remapped.on(() => this.retime());
  }

  get isBusy(): boolean {
    return this.counter.cycles < this.state.busyUntil;
  }

  get busyUntil(): number {
    return this.state.busyUntil;
  }

  reset(): void {
    this.words[Slot.FlashLine] = NO_LINE;
    this.prefetches = false;
  }

  /** For that many cycles from now, the core has to wait for whatever it reads from the flash. */
  occupy(cycles: number): void {
    this.state.busyUntil = this.counter.cycles + cycles;
    this.counter.interrupt();
  }

  setWaitStates(waitStates: number): void {
    this.waitStates = waitStates;
    this.retime();
  }

  get prefetches(): boolean {
    return this.state.prefetches;
  }

  set prefetches(prefetches: boolean) {
    this.state.prefetches = prefetches;
    this.retime();
  }

  /** The PC has been put there by a reset, the ROM or a debugger, none of which is charged for fetching. */
  startAt(address: number): void {
    if (isInFlash(this.timing, address)) this.words[Slot.FlashLine] = lineAhead(address);
  }

  /** Whether a load has taken the buffer since the instruction there was fetched. */
  isDisplaced(address: number): boolean {
    return this.words[Slot.FlashLine] !== lineAhead(address) && isInFlash(this.timing, address);
  }

  /** The core reads a vector, and goes where it points. */
  readonly branchThrough = (vector: number, target: number): void => {
    this.load(vector);
    this.branchTo(target);
  };

  override load(address: number): void {
    if (this.isBusy && isInFlash(this.timing, address)) this.stall(this.busyUntil - this.counter.cycles);
    super.load(address);
  }

  protected read(line: number, prefetched: number): void {
    const { words } = this;
    if (isMiss(words[Slot.FlashLine], line, prefetched)) this.stall(this.timing.waitStates);
    words[Slot.FlashLine] = line;
  }

  private stall(cycles: number): void {
    this.words[Slot.Budget] -= cycles;
    this.words[Slot.Stalls] += cycles;
  }

  private retime(): void {
    const timing = this.presentTiming();
    if (timing === this.timing) return;
    this.timing = timing;
    this.counter.interrupt();
  }

  private presentTiming(): FlashTiming {
    const { vectorSource, layout } = this.memory;
    const timing = {
      waitStates: this.waitStates,
      prefetchedLines: Number(this.state.prefetches),
      start: vectorSource === 'flash' ? 0 : layout.vectorWindowBytes,
      end: layout.flashBytes,
    };
    const key = Object.values(timing).join();
    if (!this.timings.has(key)) this.timings.set(key, timing);
    return this.timings.get(key) ?? timing;
  }
}
