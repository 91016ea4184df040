/**
 * A timer's prescaler, counter and match logic (UM10398 21.8), moved on in strides from one match to the next.
 * It knows nothing of time, registers or pins. Masks have a bit for each match channel.
 */
import { MATCH_CHANNELS } from './timer-registers.js';

const { floor, min } = Math;

export const ALL_CHANNELS = 0xf;

/** From this many returns to 0 on, all repeats. It takes two periods for a toggled output to come round. */
const RETURNS_UNTIL_STEADY = 3;

/** What the registers ask of the counter. */
export class CounterSettings {
  prescale = 0;
  /** Signed, which is quicker to compare. */
  readonly matches = new Int32Array(MATCH_CHANNELS.length);
  held = false;
  /** False in counter mode, where `countEdge` takes the place of the clock. */
  countsClocks = true;
  interrupts = 0;
  resets = 0;
  stops = 0;
  /** Which low outputs a match raises, and which high ones it lowers. A toggle is in both. */
  raises = 0;
  lowers = 0;
  pwm = 0;

  /** `range` is the number of values that the counters can hold. */
  constructor(readonly range: number) {}
}

export interface CounterState {
  enabled: boolean;
  count: number;
  prescaleCount: number;
  /** The channels that have yet to act on the present count, so that each acts once however long it lasts. */
  unmatched: number;
  /** The count has got where it is by counting, and not by a write or a reset of the block. */
  counted: boolean;
  /** A match has asked for a reset, which comes at the end of this count. */
  resetDue: boolean;
  /** IR, with its capture flags. */
  flags: number;
  matchLevels: number;
  pwmLevels: number;
}

/** A function, since V8 is slower with copies of one object. */
export function counterAtReset(): CounterState {
  return {
    enabled: false,
    count: 0,
    prescaleCount: 0,
    unmatched: ALL_CHANNELS,
    counted: false,
    resetDue: false,
    flags: 0,
    matchLevels: 0,
    pwmLevels: 0,
  };
}

export class Counter {
  private returnsToZero = 0;
  private rose = 0;
  private fell = 0;

  constructor(
    private readonly settings: CounterSettings,
    private readonly state: CounterState = counterAtReset(),
  ) {}

  get levels(): number {
    const { pwm } = this.settings;
    return (this.state.pwmLevels & pwm) | (this.state.matchLevels & ~pwm);
  }

  get running(): boolean {
    return this.state.enabled && !this.settings.held;
  }

  /** The prescaler is compared for equality, so one that is past its limit goes all the way round. */
  get clocksToNextCount(): number {
    const { prescale, range } = this.settings;
    const left = prescale - this.state.prescaleCount;
    return (left < 0 ? left + range : left) + 1;
  }

  /** How many more times the count simply goes up by one. */
  get evenCounts(): number {
    return this.newMatches() === 0 ? this.countsToLandmark() - 1 : 0;
  }

  /** The outputs that both rose and fell in the latest `advance` or `foresee`. */
  get pulsed(): number {
    return this.rose & this.fell;
  }

  /** Lets clocks pass, at a cost that does not depend on how many. */
  advance(clocks: number): void {
    let leftAtFirstReturn = 0;
    this.returnsToZero = this.rose = this.fell = 0;
    for (let left = clocks; left > 0 && this.running;) {
      const { returnsToZero } = this;
      left -= this.notedStride(left);
      if (this.returnsToZero === returnsToZero) continue;
      if (this.returnsToZero === 1) leftAtFirstReturn = left;
      else if (this.returnsToZero === RETURNS_UNTIL_STEADY) left %= leftAtFirstReturn - left;
    }
  }

  /**
   * Takes up where another counter is, and runs ahead until one of those flags is set anew, one of those outputs
   * rises or falls, or the counter stops. Returns the clocks that took; Infinity if it never happens.
   */
  foresee(from: Counter, flags: number, rises: number, falls: number): number {
    this.copy(from);
    const { state } = this;
    this.returnsToZero = this.rose = this.fell = state.flags = 0;
    for (let clocks = 0; clocks < Infinity && this.running && this.returnsToZero < RETURNS_UNTIL_STEADY;) {
      clocks += this.notedStride(Infinity);
      if (state.flags & flags || this.rose & rises || this.fell & falls || !state.enabled) return clocks;
    }
    return Infinity;
  }

  /** Goes to where another counter has foreseen that this one will be. */
  overtake(predictor: Counter): void {
    const { flags } = this.state;
    this.copy(predictor);
    this.state.flags |= flags;
    this.rose = predictor.rose;
    this.fell = predictor.fell;
  }

  countEdge(): void {
    // Two edges may fall within one clock, and the count between them must not escape the comparison.
    if (this.running) this.match(this.newMatches());
    if (this.running) this.countUp(1);
  }

  /** Sets the count, as firmware, the reset bit or a capture does. */
  load(count: number): void {
    if (count === 0 && this.state.count !== 0) this.beginPwmCycle();
    this.setCount(count);
    this.state.counted = false;
  }

  clear(): void {
    this.load(0);
    this.state.prescaleCount = 0;
  }

  private notedStride(limit: number): number {
    const { levels } = this;
    const clocks = this.stride(limit);
    const moved = this.levels ^ levels;
    this.rose |= moved & ~levels;
    this.fell |= moved & levels;
    return clocks;
  }

  /** Goes no further than the next clock at which anything but the counts changes. Returns the clocks used. */
  private stride(limit: number): number {
    const { countsClocks } = this.settings;
    const matches = this.newMatches();
    if (matches !== 0) {
      this.match(matches);
      if (countsClocks && this.running) this.countUp(1);
      return 1;
    }
    if (!countsClocks) return limit;
    const counts = this.countsToLandmark();
    const toLandmark = this.clocksToNextCount + (counts - 1) * (this.settings.prescale + 1);
    if (limit < toLandmark) this.countUp(limit);
    else this.reach(this.state.count + counts);
    return min(limit, toLandmark);
  }

  /** To the next match value, or to 0. */
  private countsToLandmark(): number {
    const { count, resetDue } = this.state;
    if (resetDue) return 1;
    const { matches, range } = this.settings;
    let landmark = range;
    for (let n = 0; n < matches.length; n++) {
      const match = matches[n] >>> 0;
      if (match > count && match < landmark) landmark = match;
    }
    return landmark - count;
  }

  /** Must not pass a landmark. */
  private countUp(clocks: number): void {
    const { state } = this;
    const beyond = clocks - this.clocksToNextCount;
    if (beyond < 0) {
      const sum = state.prescaleCount + clocks;
      state.prescaleCount = sum < this.settings.range ? sum : sum - this.settings.range;
      return;
    }
    const clocksPerCount = this.settings.prescale + 1;
    const counts = floor(beyond / clocksPerCount);
    this.reach(state.count + 1 + counts);
    state.prescaleCount = beyond - counts * clocksPerCount;
  }

  /** The counter gets there by counting. */
  private reach(count: number): void {
    const { state, settings } = this;
    state.prescaleCount = 0;
    state.counted = true;
    if (state.resetDue || count === settings.range) {
      this.returnsToZero++;
      this.beginPwmCycle();
      this.setCount(0);
    } else {
      if (settings.pwm !== 0) state.pwmLevels |= this.channelsAt(count) & settings.pwm;
      this.setCount(count);
    }
  }

  private setCount(count: number): void {
    const { state } = this;
    state.count = count;
    state.unmatched = ALL_CHANNELS;
    state.resetDue = false;
  }

  /** UM10398 21.8.2, rules 1 and 5. */
  private beginPwmCycle(): void {
    this.state.pwmLevels = this.channelsAt(0) & this.settings.pwm;
  }

  private channelsAt(count: number): number {
    const { matches } = this.settings;
    const word = count | 0;
    return (
      (matches[0] === word ? 1 : 0) |
      (matches[1] === word ? 2 : 0) |
      (matches[2] === word ? 4 : 0) |
      (matches[3] === word ? 8 : 0)
    );
  }

  private newMatches(): number {
    return this.channelsAt(this.state.count) & this.state.unmatched;
  }

  /** What happens one clock after the count has become equal to these channels' values (UM10398 21.8.1). */
  private match(channels: number): void {
    const { state, settings } = this;
    const { matchLevels } = state;
    state.unmatched &= ~channels;
    state.flags |= channels & settings.interrupts;
    // As for PWM (rule 5), an output that matches at 0 waits for the count to come back there. Firmware relies on it.
    if (state.count !== 0 || state.counted)
      state.matchLevels ^= channels & ((settings.raises & ~matchLevels) | (settings.lowers & matchLevels));
    if (state.count !== 0) state.pwmLevels |= channels & settings.pwm;
    if (channels & settings.resets) state.resetDue = true;
    if ((channels & settings.stops) === 0) return;
    state.enabled = false;
    if (state.resetDue) this.clear();
  }

  copy({ state: from }: Counter): void {
    const { state } = this;
    state.enabled = from.enabled;
    state.count = from.count;
    state.prescaleCount = from.prescaleCount;
    state.unmatched = from.unmatched;
    state.counted = from.counted;
    state.resetDue = from.resetDue;
    state.flags = from.flags;
    state.matchLevels = from.matchLevels;
    state.pwmLevels = from.pwmLevels;
  }

  /** Whether the two will count and set flags alike, whatever their outputs do. */
  countsAs(other: Counter): boolean {
    return this.hasCountOf(other.state) && this.state.flags === other.state.flags;
  }

  /** Whether the two will count and move their outputs alike, whatever flags they have. */
  isAt({ state: other }: Counter): boolean {
    const { matchLevels, pwmLevels } = this.state;
    return this.hasCountOf(other) && matchLevels === other.matchLevels && pwmLevels === other.pwmLevels;
  }

  private hasCountOf(other: CounterState): boolean {
    const { state } = this;
    return (
      state.count === other.count &&
      state.enabled === other.enabled &&
      state.prescaleCount === other.prescaleCount &&
      state.unmatched === other.unmatched &&
      state.counted === other.counted &&
      state.resetDue === other.resetDue
    );
  }
}
