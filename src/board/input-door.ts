import { Emitter } from '../base/emitter.js';
import type { Scheduler } from '../chip/time/scheduler.js';

export interface StampedInput {
  readonly time: number;
  readonly order: number;
  readonly kind: string;
  /** Plain data. */
  readonly payload: unknown;
}

/**
 * All that comes from outside the board enters here, between runs of the core: bytes, frames, pin levels, a
 * debugger's writes. Equal inputs at equal times give equal runs.
 */
export class InputDoor {
  readonly entered = new Emitter<StampedInput>();
  /** True while the board lives through its past again. Nothing is then output, reported or counted twice. */
  replaying = false;
  private readonly handlers = new Map<string, (payload: never) => unknown>();
  private count = 0;

  /** `settle` lets the chip act on an input at once, so that a reset does not wait for the next run. */
  constructor(
    private readonly scheduler: Scheduler,
    private readonly settle: () => void,
  ) {}

  /** Names a kind of input, and returns the function that sends one. Check it first: `apply` must not throw. */
  define<Payload = void, Result = void>(
    kind: string,
    apply: (payload: Payload) => Result,
  ): (payload: Payload) => Result {
    if (this.handlers.has(kind)) throw new Error(`two kinds of input are named ${kind}`);
    const handler = (payload: Payload) => {
      const result = apply(payload);
      this.settle();
      return result;
    };
    this.handlers.set(kind, handler);
    return (payload) => {
      this.entered.emit({ time: this.scheduler.now, order: this.count++, kind, payload });
      return handler(payload);
    };
  }

  /** Applies a recorded input again. */
  replay({ kind, payload }: StampedInput): void {
    this.handlers.get(kind)?.(payload as never);
  }
}
