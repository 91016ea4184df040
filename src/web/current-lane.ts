import type { Unsubscribe } from '../base/emitter.js';
import { countWhile } from '../base/search.js';
import type { BoardTarget } from '../target/board-target.js';
import type { LaneGroup, View } from './lane-group.js';
import type { Lane } from './protocol.js';

export const CURRENT_CAPACITY = 2 ** 16;

/** The current through time, in a fixed amount of memory. It keeps the charge so far, so every mean stays exact. */
export class CurrentLog {
  private times: number[] = [];
  /** In ampere nanoseconds, up to each time. */
  private charges: number[] = [];
  /** From the last time on. */
  private amperes = 0;

  add(at: number, amperes: number): void {
    const last = this.times.at(-1);
    if (last !== undefined && amperes === this.amperes) return;
    if (last === undefined || at > last) {
      this.charges.push(this.chargeAt(at));
      this.times.push(at);
    }
    this.amperes = amperes;
    if (this.times.length < CURRENT_CAPACITY) return;
    const isKept = (_: number, index: number) => index % 2 === 0 || index >= CURRENT_CAPACITY / 2;
    this.times = this.times.filter(isKept);
    this.charges = this.charges.filter(isKept);
  }

  dropAfter(time: number): void {
    const kept = this.countUpTo(time);
    this.amperes = this.amperesAfter(kept - 1);
    this.times.length = this.charges.length = kept;
  }

  /** Steps that are shorter than the resolution are averaged. */
  between({ from, to, resolution }: View): Omit<Extract<Lane, { kind: 'current' }>, 'kind' | 'name'> {
    const first = Math.max(from, this.times.at(0) ?? Infinity);
    const mean = (start: number, end: number) => (this.chargeAt(end) - this.chargeAt(start)) / (end - start);
    const times: number[] = [];
    const amperes: number[] = [];
    for (let start = first, end; start < to; start = end) {
      const next = this.times.at(this.countUpTo(start)) ?? to;
      end = Math.min(Math.max(next, start + resolution), to);
      times.push(start);
      amperes.push(Number(mean(start, end).toPrecision(4)));
    }
    return { times, amperes, mean: first < to ? mean(first, to) : null };
  }

  private countUpTo(time: number): number {
    return countWhile(this.times, (other) => other <= time);
  }

  private amperesAfter(index: number): number {
    const { times, charges } = this;
    if (index < 0 || index === times.length - 1) return this.amperes;
    return (charges[index + 1] - charges[index]) / (times[index + 1] - times[index]);
  }

  private chargeAt(time: number): number {
    const index = this.countUpTo(time) - 1;
    return index < 0 ? 0 : this.charges[index] + this.amperesAfter(index) * (time - this.times[index]);
  }
}

/** A meter in the supply line sees as much, so code read protection does not hide it. */
export class CurrentLane implements LaneGroup {
  private readonly log = new CurrentLog();
  private subscriptions: Unsubscribe[] = [];

  constructor(private readonly target: BoardTarget) {}

  listen(inPast: boolean): void {
    const { chip, inputs } = this.target.board;
    const { clocks } = chip.syscon;
    const { hooks } = chip.core;
    const here = (note: () => void) => (inPast ? note : inputs.presentOnly(note));
    const look = here(() => this.look());
    const byCore = (isAsleep: boolean) =>
      here(() => {
        if (chip.core.activity === 'sleeping') this.look(clocks.system.timeOf(chip.core.cycles), isAsleep);
      });
    this.subscriptions = [
      ...[clocks.changed, clocks.gated, chip.pins.configured, chip.pins.padAdjusted, chip.power.entered].map(
        (event) => event.on(look),
      ),
      ...[chip.rom.powerProfileSet, chip.wasReset, inputs.applied].map((event) => event.on(look)),
      hooks.fellAsleep.on(byCore(true)),
      hooks.waking.on(byCore(false)),
    ];
    look();
  }

  stop(): void {
    for (const unsubscribe of this.subscriptions.splice(0)) unsubscribe();
  }

  carryOn(knownUntil: number): void {
    const { now } = this.target.board.scheduler;
    this.log.dropAfter(knownUntil < now ? -1 : now);
    this.look();
  }

  lanes(view: View): Lane[] {
    // The ammeter looks at the pins' resistors only now and then, and does not tell of it.
    this.target.board.inputs.presentOnly(() => this.look())();
    return [{ kind: 'current', name: 'Current', ...this.log.between(view) }];
  }

  private look(time = this.target.board.scheduler.now, isAsleep?: boolean): void {
    this.log.add(time, this.target.board.ammeter.draw(isAsleep));
  }
}
