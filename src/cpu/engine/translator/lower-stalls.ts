/** Flash wait states in translated code. Where the buffered line and the address are known, they are constants. */
import {
  FETCH_AHEAD,
  FlashReader,
  type FlashTiming,
  isInFlash,
  isMiss,
  lineAhead,
  LINE_SHIFT,
} from '../../core/flash-timing.js';
import { Slot } from '../../core/registers.js';
import { Fuel, Local } from './convention.js';
import { type Code, W } from './wasm-code.js';

const LINE_BYTES = 1 << LINE_SHIFT;

export interface StallSettings {
  readonly timing: FlashTiming;
  /** Whether stalls are also added up by themselves, for a profile. */
  readonly countsStalls: boolean;
}

/** The flash's buffer at one point of the code being written. */
export class StallLowering extends FlashReader {
  readonly timing: FlashTiming;
  /** Cycles that are known by now, and have yet to be taken from the fuel. */
  owed = 0;
  /** Whether `Slot.FlashLine` is up to date. It always is while the line is not known. */
  private isSaved: boolean;

  constructor(
    private readonly code: Code,
    private readonly settings: StallSettings,
    private line?: number,
  ) {
    super();
    this.timing = settings.timing;
    this.isSaved = line === undefined;
  }

  fork(): StallLowering {
    const other = new StallLowering(this.code, this.settings, this.line);
    other.owed = this.owed;
    other.isSaved = this.isSaved;
    return other;
  }

  save(): void {
    this.writeOut();
    this.isSaved = true;
  }

  /** Saves the line on a path that branches off. */
  writeOut(): void {
    if (!this.isSaved) this.store(() => this.pushBuffered());
  }

  /** As `load`, of that many bytes of flash at the address in a local. Any other path to the code ahead must save the line. */
  loadFrom(local: number, length: number): void {
    const lastWord = Math.max(length - 4, 0);
    const offsets = new Set([0, Math.min(LINE_BYTES, lastWord), lastWord]);
    this.readAt(local, [...offsets], 0);
    this.forget();
  }

  /** The code has come there, by ways that have all been paid for. */
  arriveAt(address: number): void {
    if (!isInFlash(this.timing, address)) return;
    this.line = lineAhead(address);
    this.isSaved = false;
  }

  /** As `branchTo`, for the address in `Local.Pc`. */
  branchToPc(): void {
    const { code } = this;
    const { start, end, prefetchedLines } = this.timing;
    code.get(Local.Pc).plus(-start);
    code.with(W.LtU, end - start).if();
    this.readAt(Local.Pc, [0, FETCH_AHEAD], prefetchedLines);
    code.else();
    this.writeOut();
    code.end();
    this.forget();
  }

  protected read(line: number, prefetched: number): void {
    const { code, line: buffered } = this;
    if (buffered === undefined) this.stallIf(() => this.pushIsMiss(() => code.const(line), prefetched));
    else if (isMiss(buffered, line, prefetched)) {
      this.owed += this.timing.waitStates;
      this.count(() => code.const(1));
    }
    this.isSaved &&= line === buffered;
    this.line = line;
  }

  /** Reads at those offsets from the address in a local, one after the other. `prefetched` is for all but the first. */
  private readAt(local: number, offsets: readonly number[], prefetched: number): void {
    const { code } = this;
    const lines = offsets.map((offset) => () => code.get(local).plus(offset).with(W.ShrU, LINE_SHIFT));
    this.stallIf(() => this.pushIsMiss(lines[0], 0));
    lines
      .slice(1)
      .forEach((line, before) => this.stallIf(() => this.pushIsMiss(line, prefetched, lines[before])));
    this.store(lines[lines.length - 1]);
  }

  private pushIsMiss(
    pushLine: () => Code,
    prefetched: number,
    pushBuffered = () => this.pushBuffered(),
  ): Code {
    pushLine();
    return prefetched === 0 ? pushBuffered().op(W.Ne) : pushBuffered().op(W.Sub).with(W.GtU, prefetched);
  }

  private pushBuffered(): Code {
    return this.line === undefined ? this.code.loadWordAt(4 * Slot.FlashLine) : this.code.const(this.line);
  }

  private stallIf(pushIsMiss: () => void): void {
    const { code } = this;
    if (this.timing.waitStates === 0) return;
    code
      .get(Local.Fuel)
      .plus(-this.timing.waitStates << Fuel.Shift)
      .get(Local.Fuel);
    pushIsMiss();
    code.op(W.Select).set(Local.Fuel);
    this.count(pushIsMiss);
  }

  private count(pushMisses: () => void): void {
    const { code } = this;
    if (!this.settings.countsStalls) return;
    code.const(0).loadWordAt(4 * Slot.Stalls);
    pushMisses();
    code.with(W.Mul, this.timing.waitStates);
    code.op(W.Add).access(W.Store, 4 * Slot.Stalls);
  }

  private store(pushLine: () => void): void {
    this.code.const(0);
    pushLine();
    this.code.access(W.Store, 4 * Slot.FlashLine);
  }

  private forget(): void {
    this.line = undefined;
    this.isSaved = true;
  }
}
