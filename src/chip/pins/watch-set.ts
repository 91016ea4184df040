import type { Unsubscribe } from '../../base/emitter.js';
import type { Pin } from './pin.js';

/** Watches those of a row of pins that a mask picks, such as the ones whose interrupt is enabled. */
export class WatchSet {
  private readonly watches = new Map<number, Unsubscribe>();
  private selected = 0;

  constructor(
    private readonly pinsByBit: readonly (Pin | undefined)[],
    private readonly onChange: (pin: Pin, bit: number) => void,
  ) {}

  select(mask: number): void {
    if (mask === this.selected) return;
    this.selected = mask;
    this.pinsByBit.forEach((pin, bit) => {
      if (!pin || ((mask >>> bit) & 1) === Number(this.watches.has(bit))) return;
      this.watches.get(bit)?.();
      if (!this.watches.delete(bit))
        this.watches.set(
          bit,
          pin.watch(() => this.onChange(pin, bit)),
        );
    });
  }
}
