import type { TraceEvent } from './events.js';

/** So that trimming is rare, and yet long transfers are dropped while they are cheap to collect. */
const SPARE = 16;

/** Keeps the latest few of any number of events. */
export class Latest {
  /** In order of time, which is nearly that in which they come. */
  private readonly kept: TraceEvent[] = [];

  constructor(private readonly count: number) {}

  /** Oldest first. */
  get events(): TraceEvent[] {
    return this.kept.slice(-this.count);
  }

  readonly add = (event: TraceEvent): void => {
    const { kept, count } = this;
    let place = kept.length;
    for (; place > 0 && kept[place - 1].time > event.time; place--) kept[place] = kept[place - 1];
    kept[place] = event;
    if (kept.length > 2 * count + SPARE) kept.splice(0, kept.length - count);
  };
}
