import type { StateStore } from '../../base/state.js';
import { MICROSECOND } from '../../base/units.js';
import { Oscillator } from './oscillator.js';

export interface AlarmOptions {
  /** It can bring back a chip that no interrupt can wake: a watchdog reset, or something outside the chip. */
  readonly canRestart?: boolean;
}

/** A class, because V8 gives object literals with like keys one shape, and would then allocate for each new time. */
class Due {
  time = Infinity;
}

/** Enough for the IRC, the crystal, the PLL, the watchdog's oscillator and a few devices. */
const MOST_OSCILLATORS = 12;

/** The core is told when an alarm within this is put off, to spare it a stop. A distant one may be put off all the time. */
const NEAR = 100 * MICROSECOND;

/** Keeps an alarm's time in other units. */
export interface AlarmKeeper {
  goingOff(): void;
}

/** A pending event: a slot with a board time. It goes off once. */
export class Alarm {
  /** The core may run on until this time before the alarm goes off. Not saved: a restored alarm is on time. */
  deadline = Infinity;
  /** The next one in the scheduler's queue. */
  later: Alarm | undefined = undefined;

  constructor(
    private readonly scheduler: Scheduler,
    readonly state: Due,
    /** Alarms with the same time go off in the order in which they were made. */
    readonly order: number,
    readonly canRestart: boolean,
    readonly fire: () => void,
    readonly keeper: AlarmKeeper | undefined,
  ) {}

  get armed(): boolean {
    return this.state.time !== Infinity;
  }

  /**
   * Replaces its time. One in the past means now, and Infinity means never. A later `deadline` lets the core overrun
   * it, and promises that until then the core can tell what it does only by reading a register.
   */
  at(time: number, deadline = time): void {
    const { now } = this.scheduler;
    this.scheduler.move(this, time > now ? time : now, deadline > now ? deadline : now);
  }

  after(nanoseconds: number): void {
    this.at(this.scheduler.now + nanoseconds);
  }

  cancel(): void {
    this.at(Infinity);
  }
}

function comesBefore(a: Alarm, b: Alarm): boolean {
  return a.state.time < b.state.time || (a.state.time === b.state.time && a.order < b.order);
}

/**
 * Board time, in nanoseconds since the start, and what is due when. Times are worked out from cycle counts
 * and never summed, so rounding does not pile up; after a year they still tell one cycle from the next.
 */
export class Scheduler {
  /** The deadline that `runAhead` gave no longer holds. */
  horizonMoved = (): void => undefined;
  private horizon = -Infinity;
  private readonly state: { now: number };
  private readonly alarms: Alarm[] = [];
  /** The armed alarms follow this one in order. There are only ever a few. */
  private first: Alarm | undefined = undefined;
  /** Those that were asked for last. */
  private oscillators: readonly Oscillator[] = [];

  constructor(states: StateStore) {
    this.state = states.keep('time', { now: 0 }, { afterRestore: () => this.rebuildQueue() });
  }

  get now(): number {
    return this.state.now;
  }

  /** When the next alarm is due; Infinity if there is none. */
  get next(): number {
    const { first } = this;
    return first === undefined ? Infinity : first.state.time;
  }

  /** When the core must next stop for an alarm. */
  get deadline(): number {
    let deadline = Infinity;
    for (let alarm = this.first; alarm !== undefined && alarm.state.time < deadline; alarm = alarm.later)
      if (alarm.deadline < deadline) deadline = alarm.deadline;
    return deadline;
  }

  /** Lets the core run on to the deadline without looking again, unless `horizonMoved` is called. */
  runAhead(): number {
    return (this.horizon = this.deadline);
  }

  /** The core is about to ask again. */
  forgetHorizon(): void {
    this.horizon = -Infinity;
  }

  /** As `next`, if the core may overrun that alarm; otherwise Infinity. What the core has read holds no longer. */
  get nextOverrun(): number {
    const { first } = this;
    return first !== undefined && first.deadline > first.state.time ? first.state.time : Infinity;
  }

  get restartPending(): boolean {
    let alarm = this.first;
    while (alarm && !alarm.canRestart) alarm = alarm.later;
    return alarm !== undefined;
  }

  alarm(
    states: StateStore,
    name: string,
    fire: () => void,
    { canRestart = false }: AlarmOptions = {},
    keeper?: AlarmKeeper,
  ): Alarm {
    const alarm = new Alarm(this, states.keep(name, new Due()), this.alarms.length, canRestart, fire, keeper);
    this.alarms.push(alarm);
    return alarm;
  }

  /** Clocks that have the same source get the same object, so that what one has worked out serves all. */
  oscillator(hz: number, origin: number): Oscillator {
    const known = this.oscillators.find((other) => other.hz === hz && other.origin === origin);
    if (known) return known;
    const made = new Oscillator(hz, origin);
    this.oscillators = [made, ...this.oscillators.slice(0, MOST_OSCILLATORS)];
    return made;
  }

  /** Lets every alarm up to that time go off, each at its own time. */
  advanceTo(time: number): void {
    const { state } = this;
    if (this.next <= time) this.fireUpTo(time);
    if (time > state.now) state.now = time;
  }

  /** For `Alarm` only. */
  move(alarm: Alarm, time: number, deadline: number): void {
    const { state } = alarm;
    const { horizon } = this;
    let movesHorizon = deadline < horizon;
    if (state.time !== Infinity) {
      if (time === state.time && deadline === alarm.deadline) return;
      movesHorizon ||= alarm.deadline === horizon && horizon - this.state.now < NEAR;
      this.link(this.before(alarm), alarm.later);
    }
    alarm.deadline = deadline;
    state.time = time;
    if (time !== Infinity) this.enqueue(alarm);
    if (!movesHorizon) return;
    this.forgetHorizon();
    this.horizonMoved();
  }

  private readonly fireUpTo = (time: number): void => {
    for (let alarm = this.first; alarm !== undefined && alarm.state.time <= time; alarm = this.first) {
      this.first = alarm.later;
      this.state.now = alarm.state.time;
      alarm.state.time = Infinity;
      alarm.keeper?.goingOff();
      alarm.fire();
    }
  };

  private enqueue(alarm: Alarm): void {
    const earlier = this.before(alarm);
    alarm.later = earlier === undefined ? this.first : earlier.later;
    this.link(earlier, alarm);
  }

  /** The last in the queue that comes before it. */
  private before(alarm: Alarm): Alarm | undefined {
    let earlier;
    for (let other = this.first; other !== undefined && comesBefore(other, alarm); other = other.later)
      earlier = other;
    return earlier;
  }

  private link(earlier: Alarm | undefined, later: Alarm | undefined): void {
    if (earlier === undefined) this.first = later;
    else earlier.later = later;
  }

  private rebuildQueue(): void {
    this.first = undefined;
    for (const alarm of this.alarms) {
      alarm.deadline = alarm.state.time;
      if (alarm.armed) this.enqueue(alarm);
    }
  }
}
