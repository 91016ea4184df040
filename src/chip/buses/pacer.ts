import type { StateStore } from '../../base/state.js';
import type { LazyDriver } from '../pins/output.js';
import type { Output } from '../pins/pin.js';
import type { Pins } from '../pins/pins.js';
import type { Clock, CycleAlarm } from '../time/clock.js';

/** A bus master or a transmitter, as a series of steps that each move its lines. */
export interface Steps {
  /**
   * Takes the step that is due, and plans the next with `Pacer.after`. It may take those of the next `spare` cycles
   * along with it, as whole bits, if the result is the same.
   */
  step(spare: number): void;
  /** The cycles from the next step to the first one that anybody needs at its exact time. */
  slack(): number;
  /** The cycles from the next step to the first that the core must stop for. Default: the slack. */
  overrun?(slack: number): number;
  /** Somebody may be about to move a line. Returns whether the overrun holds even so. Default: it does not. */
  disturbed?(): boolean;
  /** A quicker way through the steps from the next one on, if there is one now. */
  shortcut?(): Shortcut | undefined;
}

/** Stands in for the steps until somebody looks at a line. It keeps `Pacer.due` as they would. */
export interface Shortcut {
  /** As the steps', from the one that is due at that cycle. */
  slack(due: number): number;
  /** Gets as far as that cycle. False if that takes the steps themselves. */
  pass(cycle: number): boolean;
  /** Puts the lines as the steps would have by now. */
  leave(): void;
}

/**
 * Runs such steps at their times. Steps that nobody needs on time are put off, and later passed together.
 * Whoever looks at or touches one of the lines meanwhile first has them brought up to the present, so the result is
 * always that of taking each step on time.
 */
export class Pacer implements LazyDriver {
  /** The cycle of the first step that is not put off. While the alarm goes off, that is the present. */
  exactCycle = 0;
  private readonly state: { due: number; behind: boolean };
  private readonly alarm: CycleAlarm;
  private mayPutOff = false;
  private shortcut: Shortcut | undefined = undefined;
  /** Somebody has looked while the shortcut was passing. */
  private isDisturbed = false;
  private isStepping = false;
  /** The cycle of the step being taken. */
  private stepping = NaN;
  /** The cycle of the first step that the core must stop for. */
  private deadline = 0;

  constructor(
    states: StateStore,
    private readonly clock: Clock,
    private readonly steps: Steps,
  ) {
    this.state = states.keep(
      'pacer',
      { due: Infinity, behind: false },
      // Some snapshots have the alarm alone.
      {
        beforeSave: () => this.dropPlan(),
        afterRestore: () => (this.deadline = this.state.due = this.alarm.cycle),
      },
    );
    this.alarm = clock.alarm(states, 'step', () => this.fire());
  }

  /** The present, which within a step is that step's cycle. */
  get now(): number {
    return this.isStepping ? this.stepping : this.clock.upcoming;
  }

  /** Allows steps to be put off. The outputs are the chip's own, on every line that the steps drive or read. */
  driveLazily(pins: Pins, outputs: readonly Output[], driver: LazyDriver = this): void {
    this.mayPutOff = true;
    for (const output of outputs) pins.driveLazily(output, driver);
    this.clock.changing.on(() => this.dropPlan());
  }

  /** Replaces the plan for the next step. */
  after(cycles: number): void {
    this.at(this.now + cycles);
  }

  at(cycle: number): void {
    this.state.due = cycle;
    if (!this.isStepping) this.plan();
  }

  /** The cycle of the next step. */
  get due(): number {
    return this.state.due;
  }

  /** For a shortcut. The alarm stays as it is. */
  set due(cycle: number) {
    this.state.due = cycle;
  }

  get takesShortcut(): boolean {
    return this.shortcut !== undefined;
  }

  cancel(): void {
    this.after(Infinity);
  }

  /** Also ends the putting off until the next step, because whoever looked may be about to move a line. */
  catchUp(): void {
    const { state } = this;
    if (this.shortcut !== undefined) {
      this.isDisturbed = this.isStepping;
      if (this.isStepping) return;
      this.leaveShortcut();
    }
    const wasBehind = state.behind;
    if (wasBehind) this.takeStepsUpTo(Math.min(this.clock.now, this.exactCycle - 1));
    const mayOverrun = this.steps.disturbed?.() ?? false;
    if (!wasBehind && (mayOverrun || this.deadline <= state.due)) return;
    this.deadline = mayOverrun ? Math.max(state.due, this.deadline) : state.due;
    this.alarm.at(state.due, this.deadline);
  }

  /** As `catchUp`, for one who may change anything. The core then stops for the next step. */
  dropPlan(): void {
    this.catchUp();
    if (this.deadline > this.state.due) this.alarm.at((this.deadline = this.state.due));
  }

  /** Sets the alarm. For when `slack` or `overrun` may have changed, though no step has. */
  plan(): void {
    const { state, steps } = this;
    if (this.isStepping) return;
    const { due } = state;
    let slack = 0;
    let overrun = 0;
    if (this.mayPutOff && due !== Infinity) {
      const shortcut = (this.shortcut ??= steps.shortcut?.());
      slack = shortcut === undefined ? steps.slack() : shortcut.slack(due);
      overrun = steps.overrun === undefined ? slack : steps.overrun(slack);
      if (overrun < slack) slack = overrun;
    }
    state.behind = slack > 0;
    this.exactCycle = due + slack;
    if (this.exactCycle === this.alarm.cycle && due + overrun === this.deadline) return;
    this.deadline = due + overrun;
    this.alarm.at(this.exactCycle, this.deadline);
  }

  watchChanged(): void {
    this.dropPlan();
  }

  nextEdge(): number {
    return this.state.behind ? this.clock.timeOf(this.state.due) : Infinity;
  }

  private fire(): void {
    if (this.shortcut === undefined || !this.passByShortcut(this.shortcut)) {
      if (!this.state.behind) this.exactCycle = this.state.due;
      this.takeStepsUpTo(this.exactCycle);
    }
    this.plan();
  }

  private passByShortcut(shortcut: Shortcut): boolean {
    this.isStepping = true;
    const hasPassed = shortcut.pass((this.stepping = this.exactCycle));
    this.isStepping = false;
    if (!hasPassed) this.leaveShortcut();
    else if (this.isDisturbed) this.catchUp();
    return hasPassed;
  }

  private leaveShortcut(): void {
    const { shortcut, state } = this;
    this.shortcut = undefined;
    state.behind = false;
    shortcut?.leave();
    state.behind = true;
  }

  private takeStepsUpTo(cycle: number): void {
    const { state } = this;
    state.behind = false;
    for (let due = state.due; due <= cycle; due = state.due) {
      this.isStepping = true;
      this.stepping = due;
      state.due = Infinity;
      this.steps.step(cycle - due);
    }
    this.isStepping = false;
  }
}
