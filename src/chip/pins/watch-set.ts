import type { Unsubscribe } from '../../base/emitter.js';
import { Edges, edgesOf } from './output.js';
import { ALWAYS, type Pin } from './pin.js';

/** Watches those of a row of pins that a mask picks, such as the ones whose interrupt is enabled. */
export class WatchSet {
  private readonly watches = new Map<number, Unsubscribe>();
  private rising = 0;
  private falling = 0;

  constructor(
    private readonly pinsByBit: readonly (Pin | undefined)[],
    private readonly onChange: (pin: Pin, bit: number) => void,
  ) {}

  /** With two masks, the pins whose rising edges are needed on time, and those whose falling ones are. */
  select(rising: number, falling = rising): void {
    const changed = (rising ^ this.rising) | (falling ^ this.falling);
    if (changed === 0) return;
    this.rising = rising;
    this.falling = falling;
    this.pinsByBit.forEach((pin, bit) => {
      if (!pin || ((changed >>> bit) & 1) === 0) return;
      const edges = edgesOf(((rising >>> bit) & 1) === 1, ((falling >>> bit) & 1) === 1);
      this.watches.get(bit)?.();
      this.watches.delete(bit);
      if (edges !== Edges.None)
        this.watches.set(
          bit,
          pin.watch(() => this.onChange(pin, bit), ALWAYS, edges),
        );
    });
  }
}
