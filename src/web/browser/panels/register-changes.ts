import type { BoardState, Status } from '../../protocol.js';

export type Values = NonNullable<BoardState['registers']>;

const MARKED_FOR_MS = 800;

/** What to compare the registers with: at a stop, the stop before; while the chip runs, a moment ago. */
export class Baseline {
  private recent: { at: number; values: Values }[] = [];
  private stop: { time: number; values: Values; before: Values } | undefined;

  update(values: Values, { run, time }: Status, now: number): Values {
    if (run === 'halted') {
      const { stop } = this;
      const before =
        stop?.time === time ? stop.before : (stop?.values ?? this.recent.at(0)?.values ?? values);
      this.stop = { time, values, before };
      this.recent = [];
      return before;
    }
    this.recent = [...this.recent.filter(({ at }) => now - at < MARKED_FOR_MS), { at: now, values }];
    return this.recent[0].values;
  }
}
