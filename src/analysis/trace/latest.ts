import { byTime, type TraceEvent } from './events.js';

/** So that sorting is rare, and yet long transfers are dropped while they are cheap to collect. */
const SPARE = 16;

/** Keeps the latest few of any number of events. */
export class Latest {
  private kept: TraceEvent[] = [];

  constructor(private readonly count: number) {}

  /** Oldest first. */
  get events(): TraceEvent[] {
    return (this.kept = this.kept.sort(byTime).slice(-this.count));
  }

  readonly add = (event: TraceEvent): void => {
    if (this.kept.push(event) > 2 * this.count + SPARE) this.kept = this.events;
  };
}
