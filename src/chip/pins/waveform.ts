import type { StateStore } from '../../base/state.js';
import { widen } from '../../base/widen.js';
import type { Clock, CycleAlarm } from '../time/clock.js';
import type { Drive, LazyDriver, Level } from './output.js';
import type { Output } from './pin.js';
import type { Pins } from './pins.js';

/** A run of levels, one per step. */
export interface Pattern {
  /** The cycle at which step 0 begins. */
  readonly start: number;
  /** Need not be whole: a step begins on the first cycle at or after its exact place. */
  readonly cyclesPerStep: number;
  /** The level of step n is bit n modulo 32. */
  readonly bits: number;
  /** May be Infinity. The last level stays. */
  readonly steps: number;
}

/** A pattern repeats after this many steps. */
const PERIOD = 32;

export const SQUARE_WAVE = 0x5555_5555;

/** Plays patterns, such as serial frames, on an output. Edges cost an alarm each only while they are watched. */
export class Waveform implements LazyDriver {
  private readonly state;
  private readonly alarm: CycleAlarm;
  /** Whole patterns have gone by unseen, and the output has yet to show a pulse for them. Never so when saved. */
  private owesPulse = false;

  constructor(
    states: StateStore,
    pins: Pins,
    readonly output: Output,
    private readonly clock: Clock,
  ) {
    const name = `${output.name}.waveform`;
    this.state = states.keep(
      name,
      widen({ start: 0, cyclesPerStep: 1, bits: 0, steps: 0, played: 0 }, 'start'),
      { beforeSave: () => this.catchUp(), afterRestore: () => this.restored() },
    );
    this.alarm = clock.alarm(states, `${name}.edge`, () => {
      this.catchUp();
      this.watchChanged();
    });
    pins.driveLazily(output, this);
  }

  /** Replaces whatever is left of the pattern before. */
  play({ start, cyclesPerStep, bits, steps }: Pattern): void {
    const { state } = this;
    const { watched } = this.output;
    if (!watched && this.passedAsPulse()) this.owesPulse = true;
    else this.catchUp();
    state.start = start;
    state.cyclesPerStep = cyclesPerStep;
    state.bits = bits | 0;
    state.steps = steps;
    state.played = 0;
    if (!watched) return;
    this.catchUp();
    this.watchChanged();
  }

  /** Ends the pattern, and drives that from now on. */
  hold(drive: Drive): void {
    this.catchUp();
    this.state.steps = this.state.played = 0;
    this.alarm.cancel();
    this.output.set(drive);
  }

  catchUp(): void {
    const { state, output } = this;
    if (this.owesPulse) this.showPulse();
    const from = state.played;
    if (from >= state.steps) return;
    const due = this.stepsBegunBy(this.clock.now);
    if (due <= from) return;
    // Counted before the output moves, since whoever watches it may look again.
    state.played = due;
    let edges = 0;
    for (let step = from + 1; step < Math.min(due, from + 2 * PERIOD) && edges < 2; step++)
      if (this.levelOf(step) !== this.levelOf(step - 1)) edges++;
    const last = this.levelOf(due - 1);
    output.set(this.levelOf(from));
    if (edges < 2) output.set(last);
    else output.pulse(last);
  }

  watchChanged(): void {
    if (this.output.watched) this.alarm.at(this.nextEdgeCycle());
    else if (this.alarm.armed) this.alarm.cancel();
  }

  nextEdge(): number {
    return this.clock.timeOf(this.nextEdgeCycle());
  }

  private restored(): void {
    this.owesPulse = false;
    this.watchChanged();
  }

  /** Whether the pattern is over, was never looked at, and left the output's level only to come back to it. */
  private passedAsPulse(): boolean {
    const { played, steps, bits } = this.state;
    const { drive } = this.output;
    if (played > 0 || steps === 0 || steps > PERIOD || this.levelOf(steps - 1) !== drive) return false;
    const otherLevels = (drive === 1 ? ~bits : bits) << (PERIOD - steps);
    return otherLevels !== 0 && this.cycleOf(steps - 1) <= this.clock.now;
  }

  private showPulse(): void {
    this.owesPulse = false;
    this.output.pulse(this.output.drive === 1 ? 1 : 0);
  }

  private nextEdgeCycle(): number {
    const { played, steps } = this.state;
    for (let step = played; step < Math.min(steps, played + PERIOD); step++) {
      if (this.levelOf(step) !== this.output.drive) return this.cycleOf(step);
    }
    return Infinity;
  }

  private levelOf(step: number): Level {
    return (this.state.bits >>> (step % PERIOD)) & 1 ? 1 : 0;
  }

  private cycleOf(step: number): number {
    return Math.ceil(this.state.start + step * this.state.cyclesPerStep);
  }

  private stepsBegunBy(cycle: number): number {
    const { start, cyclesPerStep, steps } = this.state;
    const nearest = Math.round((cycle - start) / cyclesPerStep);
    return Math.min(steps, this.cycleOf(nearest) <= cycle ? nearest + 1 : nearest);
  }
}
