import { lowestBit } from '../../base/bits.js';
import type { StateStore } from '../../base/state.js';
import type { Latch } from '../../cpu/core/system.js';
import type { PinPlace } from '../parts/packages.js';
import type { Specimen } from '../specimen.js';
import { type Drive, type LazyDriver, RELEASED } from './output.js';
import { Pin, type PortState } from './pin.js';

/** The pins of one port, and GPIO's side of them. */
export class Port {
  readonly pins: readonly Pin[];
  readonly state: PortState;
  readonly byBit: (Pin | undefined)[] = [];
  private gpioMask = 0;
  private lazyMask = 0;
  private digitalMask = 0;
  private watchedMask = 0;
  /** Whatever can move pins without an alarm going off, and those pins. */
  private lazyDrivers: readonly { readonly driver: LazyDriver; readonly mask: number }[] = [];

  constructor(
    states: StateStore,
    name: string,
    places: readonly PinPlace[],
    specimen: Specimen,
    rewired: () => void,
  ) {
    // A pin that floats from the start is high.
    const levels = places.reduce((mask, { bit }) => mask | (1 << bit), 0);
    const state = { levels, rose: 0, fell: 0, direction: 0, latch: 0 };
    this.state = states.keep(name, state, { beforeSave: () => this.catchUp() });
    const noteWatched = ({ mask, watched }: Pin) => {
      this.watchedMask = (this.watchedMask & ~mask) | (watched ? mask : 0);
      rewired();
    };
    const leakageOf = ({ bit }: Pin): Drive =>
      specimen.varies ? (specimen.word(name) & (1 << bit) ? 1 : 0) : RELEASED;
    this.pins = places.map((place) => new Pin(place, state, noteWatched, leakageOf));
    for (const pin of this.pins) this.byBit[pin.bit] = pin;
  }

  /** What the digital inputs see. Call `catchUp` first. */
  get inputs(): number {
    return this.state.levels & this.digitalMask;
  }

  /** The pins that GPIO drives. */
  get gpioOutputs(): number {
    return this.state.direction & this.gpioMask;
  }

  /** The GPIO pins whose levels are up to date without `catchUp`. */
  get steadyGpio(): number {
    return this.gpioMask & ~this.lazyMask;
  }

  /** GPIO's one data register: the latch of its outputs, and the level of every other pin (UM10398 12.3.1). */
  get data(): number {
    const outputs = this.gpioOutputs;
    return (this.state.latch & outputs) | (this.inputs & ~outputs);
  }

  /** Brings at least those pins up to the present. */
  catchUp(pins = -1): void {
    if ((pins & this.lazyMask) === 0) return;
    const { lazyDrivers } = this;
    for (let index = 0; index < lazyDrivers.length; index++) {
      const { driver, mask } = lazyDrivers[index];
      if (mask & pins) driver.catchUp();
    }
  }

  nextLazyEdge(mask: number): number {
    let time = Infinity;
    for (const lazy of this.lazyDrivers) if (lazy.mask & mask) time = Math.min(time, lazy.driver.nextEdge());
    return time;
  }

  describeLatch(): Latch {
    const { gpioOutputs: outputs } = this;
    this.catchUp();
    let unstable = 0;
    // A wire from outside that moves by itself has to catch up between one write and the next.
    for (const { driver, mask } of this.lazyDrivers) if (driver.nextEdge() !== Infinity) unstable |= mask;
    return { value: this.data, outputs, watched: (this.watchedMask & outputs) | unstable, unstable };
  }

  readData(mask: number): number {
    this.catchUp(mask);
    return this.data & mask;
  }

  writeData(value: number, mask: number): void {
    const changed = (this.state.latch ^ value) & mask & this.gpioOutputs;
    this.catchUp(changed);
    this.state.latch ^= changed;
    this.resolve(changed);
  }

  setDirection(direction: number): void {
    const changed = this.state.direction ^ direction;
    this.holdLevels();
    this.state.direction = direction;
    this.resolve(changed);
  }

  /** A pin that becomes a GPIO output drives the level that it had (UM10398 12.3.1). */
  holdLevels(): void {
    this.catchUp();
    this.state.latch = this.data;
  }

  /** After any change to the pins' setup or wiring. */
  updateMasks(): void {
    const maskOf = (pins: readonly Pin[]) => pins.reduce((mask, pin) => mask | pin.mask, 0);
    this.gpioMask = maskOf(this.pins.filter((pin) => pin.setup.signal === 'GPIO'));
    this.digitalMask = maskOf(this.pins.filter((pin) => !pin.setup.analog));
    const masks = new Map<LazyDriver, number>();
    for (const { outputs, mask } of this.pins) {
      for (const { lazyDriver } of outputs)
        if (lazyDriver) masks.set(lazyDriver, mask | (masks.get(lazyDriver) ?? 0));
    }
    this.lazyMask = [...masks.values()].reduce((all, mask) => all | mask, 0);
    this.lazyDrivers = Array.from(masks, ([driver, mask]) => ({ driver, mask }));
  }

  private resolve(mask: number): void {
    for (let left = mask; left !== 0; left &= left - 1) this.byBit[lowestBit(left)]?.resolve();
  }
}
