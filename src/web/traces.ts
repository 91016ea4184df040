import type { Unsubscribe } from '../base/emitter.js';
import type { Pin } from '../chip/pins/pin.js';
import type { BoardTarget } from '../debug/board-target.js';
import { UNKNOWN, type Waves, type WaveWindow } from './protocol.js';
import { Trace } from './trace.js';

/**
 * Records the pins that some page has chosen, and no others, since a watched pin costs its driver each edge.
 * Nothing is recorded in the past: the traces already hold that time, and keep the future until it is dropped.
 */
export class Traces {
  private readonly choices = new Map<object, readonly Pin[]>();
  private readonly recorded = new Map<Pin, { trace: Trace; stop: Unsubscribe }>();
  private readonly subscriptions: (Unsubscribe | undefined)[];
  /** Up to here, a trace without an edge means that there was none. */
  private knownUntil = 0;

  constructor(private readonly target: BoardTarget) {
    this.subscriptions = [
      target.board.door.presentReached.on(() => this.carryOn()),
      target.stopped.on(() => this.noteTime()),
      // No position is given when the board has taken on another past, as from a snapshot file.
      target.run.history?.forgot.on((after) => after ?? this.startAgain()),
    ];
  }

  /** Replaces that owner's choice, and returns the pins' proper names. */
  choose(owner: object, names: readonly string[]): string[] {
    const pins = [...new Set(names.map((name) => this.target.board.chip.pins.find(name)))];
    if (pins.length > 0) this.choices.set(owner, pins);
    else this.choices.delete(owner);
    const wanted = new Set([...this.choices.values()].flat());
    for (const [pin, { stop }] of this.recorded) {
      if (wanted.has(pin)) continue;
      stop();
      this.recorded.delete(pin);
    }
    for (const pin of wanted) if (!this.recorded.has(pin)) this.record(pin);
    return pins.map(({ name }) => name);
  }

  view({ pins, span, end: chosenEnd, columns }: WaveWindow): Waves {
    this.noteTime();
    const end = pins.length === 0 ? 0 : Math.min(chosenEnd ?? Infinity, this.now);
    const lanes = pins.flatMap((pin) => {
      const trace = [...this.recorded].find(([{ name }]) => name === pin)?.[1].trace;
      return trace ? [{ pin, ...trace.between(end - span, end, span / columns) }] : [];
    });
    return { end, span, lanes };
  }

  close(): void {
    for (const unsubscribe of this.subscriptions) unsubscribe?.();
    for (const owner of this.choices.keys()) this.choose(owner, []);
  }

  private get now(): number {
    return this.target.board.scheduler.now;
  }

  private record(pin: Pin): void {
    const { door, scheduler } = this.target.board;
    const trace = new Trace();
    const add = (level: number) => {
      if (!door.replaying) trace.add(scheduler.now, level);
    };
    this.recorded.set(pin, { trace, stop: pin.watch(add) });
    add(pin.level);
  }

  private noteTime(): void {
    if (!this.target.board.door.replaying) this.knownUntil = this.now;
  }

  private startAgain(): void {
    for (const [pin, { trace }] of this.recorded) {
      trace.dropAfter(-1);
      trace.add(this.now, pin.level);
    }
  }

  /** The present may now be earlier than it was or, after a snapshot has been loaded, later. */
  private carryOn(): void {
    const { now } = this;
    for (const [pin, { trace }] of this.recorded) {
      trace.dropAfter(now);
      const knownUntil = Math.max(this.knownUntil, trace.lastTime);
      if (knownUntil < now) trace.add(knownUntil, UNKNOWN);
      trace.add(now, pin.level);
    }
    this.knownUntil = now;
  }
}
