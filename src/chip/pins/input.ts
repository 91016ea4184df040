import { Emitter, type Unsubscribe } from '../../base/emitter.js';
import type { Level } from './output.js';
import type { Pin } from './pin.js';

/** A peripheral's input signal: the pin that IOCON routes to it, or its idle level if there is none. */
export class Input {
  /** Fires while `listen(true)` holds, and also when a change of route changes the level. */
  readonly changed = new Emitter<Level>();
  /** IOCON has given it another pin, or none. */
  readonly rerouted = new Emitter();
  private routedPin: Pin | undefined = undefined;
  private listening = false;
  private stopWatching: Unsubscribe | undefined = undefined;

  constructor(
    readonly name: string,
    private readonly idle: Level,
  ) {}

  get pin(): Pin | undefined {
    return this.routedPin;
  }

  get level(): Level {
    return this.routedPin ? this.routedPin.sense() : this.idle;
  }

  /** Listening makes whatever drives the pin pay for each edge, so listen only while edges matter. */
  listen(listening: boolean): void {
    if (listening === this.listening) return;
    this.listening = listening;
    this.watchPin();
  }

  /** For `Pins` only. `quietly` is for restoring a state, when nothing has really changed. */
  route(pin: Pin | undefined, quietly: boolean): void {
    if (pin === this.routedPin) return;
    const before = this.level;
    this.routedPin = pin;
    this.watchPin();
    if (quietly) return;
    this.rerouted.emit();
    if (this.listening && this.level !== before) this.changed.emit(this.level);
  }

  private watchPin(): void {
    this.stopWatching?.();
    const pin = this.listening ? this.routedPin : undefined;
    this.stopWatching = pin?.watch(() => this.changed.emit(pin.sense()));
  }
}
