import { Emitter } from '../../base/emitter.js';
import type { StateStore } from '../../base/state.js';
import { widen } from '../../base/widen.js';
import { type ClockSource, Oscillator } from './oscillator.js';
import type { Alarm, AlarmOptions, Scheduler } from './scheduler.js';

const { ceil, floor } = Math;

/** A class for the same reason as the scheduler's. */
class Due {
  cycle = Infinity;
}

/** A pending event at a cycle of one clock. It keeps that cycle when the clock changes. */
export class CycleAlarm {
  private readonly state: Due;
  private readonly alarm: Alarm;

  constructor(
    private readonly clock: Clock,
    states: StateStore,
    name: string,
    fire: () => void,
    options?: AlarmOptions,
  ) {
    this.state = states.keep(name, new Due());
    this.alarm = clock.scheduler.alarm(states, `${name}.due`, fire, options, this);
  }

  /** Infinity when not armed. */
  get cycle(): number {
    return this.state.cycle;
  }

  get armed(): boolean {
    return this.state.cycle !== Infinity;
  }

  /** As an `Alarm`'s. A change of the clock's rate puts it on time. */
  at(cycle: number, deadline = cycle): void {
    if (cycle === Infinity && !this.armed) return;
    this.state.cycle = cycle;
    const time = this.clock.timeOf(cycle);
    if (deadline === cycle) this.alarm.at(time);
    else this.alarm.at(time, deadline === Infinity ? deadline : this.clock.timeOf(deadline));
  }

  after(cycles: number): void {
    this.at(this.clock.now + cycles);
  }

  cancel(): void {
    this.at(Infinity);
  }

  /** For the scheduler only. */
  goingOff(): void {
    this.clock.noteCycle(this.state.cycle);
    this.state.cycle = Infinity;
  }

  retime(): void {
    this.alarm.at(this.clock.timeOf(this.state.cycle));
  }
}

/**
 * Converts between one clock's cycles and board time. Its count never goes back, and stands still while it
 * is stopped. Clocks divided from one source work from that source's edges, so their own edges coincide exactly.
 */
export class Clock {
  /** Before and after each change of rate. Whoever only counts cycles need not listen. */
  readonly changing = new Emitter();
  readonly changed = new Emitter();
  private readonly state;
  private readonly alarms: CycleAlarm[] = [];
  private source = new Oscillator(0, 0);

  constructor(
    readonly scheduler: Scheduler,
    states: StateStore,
    name: string,
  ) {
    // Cycle `baseCycle` fell on the source's edge number `baseEdge`.
    this.state = states.keep(
      name,
      widen(
        { sourceHz: 0, origin: 0, divider: 0, baseEdge: 0, baseCycle: 0 },
        'origin',
        'baseEdge',
        'baseCycle',
      ),
      { scatter: () => this.findSource() },
    );
  }

  get running(): boolean {
    return this.state.divider !== 0;
  }

  get hz(): number {
    return this.running ? this.state.sourceHz / this.state.divider : 0;
  }

  /** Whole cycles so far. */
  get now(): number {
    return this.cycleAt(this.scheduler.now);
  }

  /** The first cycle that begins now or later. */
  get upcoming(): number {
    return this.cycleFrom(this.scheduler.now);
  }

  /** The last cycle that begins at or before that time. */
  cycleAt(time: number): number {
    const { divider, baseEdge, baseCycle } = this.state;
    if (divider === 0) return baseCycle;
    const edges = this.source.edgeAt(time) - baseEdge;
    return baseCycle + (divider === 1 ? edges : floor(edges / divider));
  }

  /** The first cycle that begins at or after that time. For a stopped clock, its next one. */
  cycleFrom(time: number): number {
    const { divider, baseEdge, baseCycle } = this.state;
    if (divider === 0) return this.scheduler.now < time ? baseCycle + 1 : baseCycle;
    const edges = this.source.edgeFrom(time) - baseEdge;
    return baseCycle + (divider === 1 ? edges : ceil(edges / divider));
  }

  /** When that cycle begins, at the present rate; Infinity if the clock is stopped short of it. */
  timeOf(cycle: number): number {
    if (this.state.divider !== 0) return this.source.timeOf(this.edgeOf(cycle));
    return cycle <= this.state.baseCycle ? this.scheduler.now : Infinity;
  }

  /** Moves board time on to that cycle of a clock that is running. */
  advanceTo(cycle: number): void {
    const { source } = this;
    const edge = this.edgeOf(cycle);
    const time = source.timeOf(edge);
    this.scheduler.advanceTo(time);
    source.note(edge, time);
  }

  /** Board time is likely to be that of this cycle. Only speed depends on it. */
  noteCycle(cycle: number): void {
    const { source } = this;
    const edge = this.edgeOf(cycle);
    source.note(edge, source.timeOf(edge));
  }

  /** From now on, runs at the source's rate over `divider`. A divider or a rate of 0 stops it. */
  tune(source: ClockSource, divider: number): void {
    const { state } = this;
    const stopped = divider === 0 || source.hz === 0;
    const same = divider === state.divider && source.hz === state.sourceHz && source.origin === state.origin;
    if (stopped ? !this.running : same) return;
    this.changing.emit();
    state.baseCycle = this.now;
    state.sourceHz = source.hz;
    state.origin = source.origin;
    state.divider = stopped ? 0 : divider | 0;
    this.findSource();
    state.baseEdge = stopped ? 0 : this.source.edgeAt(this.scheduler.now);
    for (const alarm of this.alarms) alarm.retime();
    this.changed.emit();
  }

  alarm(states: StateStore, name: string, fire: () => void, options?: AlarmOptions): CycleAlarm {
    const alarm = new CycleAlarm(this, states, name, fire, options);
    this.alarms.push(alarm);
    return alarm;
  }

  private edgeOf(cycle: number): number {
    const { divider, baseEdge, baseCycle } = this.state;
    return baseEdge + (cycle - baseCycle) * divider;
  }

  private findSource(): void {
    const { sourceHz, origin, divider } = this.state;
    const isKnown = sourceHz === this.source.hz && origin === this.source.origin;
    if (divider !== 0 && !isKnown) this.source = this.scheduler.oscillator(sourceHz, origin);
  }
}
