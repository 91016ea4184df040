import { Emitter, type Unsubscribe } from '../../base/emitter.js';
import type { StateStore } from '../../base/state.js';
import type { Pin } from './pin.js';

export type Level = 0 | 1;
export const RELEASED = 2;
export type Drive = Level | typeof RELEASED;

/**
 * Something that moves an output many times on a known plan, such as a serial frame or PWM. It needs an alarm
 * per edge only while the output is watched; otherwise it works the level out when somebody looks.
 */
export interface LazyDriver {
  /**
   * Brings the output up to the present. If edges were passed over, it must still be set through each level
   * that it took, once, so that edge latches see them.
   */
  catchUp(): void;
  /** `watched` has changed. `catchUp` ran just before. */
  watchChanged(): void;
  /** The board time of the next edge; Infinity if none is planned. */
  nextEdge(): number;
}

/** One driver of pins: a peripheral's signal, or a wire from outside the chip. */
export class Output {
  /** Where it is connected now. Kept by `Pin`. */
  pins: readonly Pin[] = [];
  /** Whether anybody needs each edge at its exact time. */
  watched = false;
  lazyDriver: LazyDriver | undefined = undefined;
  private readonly changed = new Emitter<Drive>();
  private readonly state: { drive: Drive };

  constructor(
    states: StateStore,
    readonly name: string,
  ) {
    this.state = states.keep(name, { drive: RELEASED });
  }

  /** As last set. Call `catchUp` first if it may have a lazy driver. */
  get drive(): Drive {
    return this.state.drive;
  }

  /** The first of `pins`. */
  get pin(): Pin | undefined {
    return this.pins.length > 0 ? this.pins[0] : undefined;
  }

  set(drive: Drive): void {
    if (drive === this.state.drive) return;
    const { pins } = this;
    for (let index = 0; index < pins.length; index++) pins[index].beforeChangeOf(this);
    this.state.drive = drive;
    for (let index = 0; index < pins.length; index++) pins[index].resolve();
    if (this.watched) this.changed.emit(drive);
  }

  catchUp(): void {
    this.lazyDriver?.catchUp();
  }

  /** Follows the signal inside the chip, whether or not it reaches a pin. */
  watch(listener: (drive: Drive) => void): Unsubscribe {
    this.catchUp();
    const unsubscribe = this.changed.on(listener);
    this.updateWatched();
    return () => {
      unsubscribe();
      this.updateWatched();
    };
  }

  updateWatched(): void {
    const watched = this.changed.hasListeners || this.pins.some((pin) => pin.watched);
    if (watched === this.watched) return;
    this.catchUp();
    this.watched = watched;
    this.lazyDriver?.watchChanged();
  }
}
