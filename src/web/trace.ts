import { BUSY, type Steps, UNKNOWN } from './protocol.js';

export const TRACE_CAPACITY = 2 ** 17;
/**
 * An old edge is kept apart from its neighbours if they are more than its age over this away. That leaves two
 * entries per gap at most: 33,000 for ages from YOUNGEST to two years, which is well under half of the capacity.
 */
const AGE_PER_GAP = 512;
const YOUNGEST = 1000;

/** One pin's levels through time, in a fixed amount of memory: recent edges are exact, and old bursts become BUSY. */
export class Trace {
  private readonly times = new Float64Array(TRACE_CAPACITY).fill(-1, 0, 1);
  private readonly values = new Uint8Array(TRACE_CAPACITY).fill(UNKNOWN, 0, 1);
  private length = 1;

  get lastTime(): number {
    return this.times[this.length - 1];
  }

  /** A glitch of no width leaves nothing. */
  add(time: number, value: number): void {
    if (this.times[this.length - 1] === time) this.length--;
    if (this.values[this.length - 1] === value) return;
    if (this.length === TRACE_CAPACITY) this.thinOut(time);
    this.times[this.length] = time;
    this.values[this.length++] = value;
  }

  dropAfter(time: number): void {
    this.length = this.indexAt(time) + 1;
  }

  /** At most two steps for each `resolution` of time. */
  between(from: number, to: number, resolution: number): Steps {
    return this.summarise(this.indexAt(from), this.indexAt(to), () => resolution);
  }

  /** The last entry at or before that time, or else the first. */
  private indexAt(time: number, low = 0, high = this.length - 1): number {
    while (low < high) {
      const middle = (low + high + 1) >>> 1;
      if (this.times[middle] <= time) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  private summarise(first: number, last: number, resolutionAt: (time: number) => number): Steps {
    const { times, values } = this;
    const steps: Steps = { times: [times[first]], values: [values[first]] };
    const hop = (index: number) => this.indexAt(times[index] + resolutionAt(times[index]), index, last);
    for (let start = first + 1; start <= last;) {
      let end = start;
      for (let next = hop(end); next > end; next = hop(end)) end = next;
      if (end > start) {
        steps.times.push(times[start]);
        steps.values.push(end > start + 1 ? BUSY : values[start]);
      }
      steps.times.push(times[end]);
      steps.values.push(values[end]);
      start = end + 1;
    }
    return steps;
  }

  private thinOut(now: number): void {
    const half = TRACE_CAPACITY / 2;
    const old = this.summarise(0, half - 1, (time) => Math.max(now - time, YOUNGEST) / AGE_PER_GAP);
    this.times.copyWithin(old.times.length, half).set(old.times);
    this.values.copyWithin(old.times.length, half).set(old.values);
    this.length = old.times.length + half;
  }
}
