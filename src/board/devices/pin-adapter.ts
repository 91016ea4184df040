import type { Unsubscribe } from '../../base/emitter.js';
import type { Chip } from '../../chip/chip.js';
import { type Drive, type Level, RELEASED } from '../../chip/pins/output.js';
import type { Output, Pin } from '../../chip/pins/pin.js';
import type { DeviceContext } from './device-context.js';
import type { DeviceHost } from './wiring.js';

/** What a device sees of a pin. It is a class because V8 is slow with the getters of an object literal. */
export class PinReadings {
  readonly #pin: Pin;

  constructor(pin: Pin) {
    this.#pin = pin;
  }

  get level(): Level {
    return this.#pin.level;
  }

  get floating(): boolean {
    return this.#pin.floating;
  }

  get driven(): boolean {
    const pin = this.#pin;
    pin.catchUp();
    return pin.chipDrive !== RELEASED || pin.externalDrive !== RELEASED;
  }
}

/** A device's wire to one pin. */
export class PinAdapter {
  private readonly state;
  private readonly chip: Chip;
  private readonly output: Output;
  private unwatch: Unsubscribe | undefined;

  constructor(
    private readonly context: DeviceContext,
    { chip, pinStimulus }: DeviceHost,
    private readonly pin: Pin,
    private readonly changed: ((level: Level) => void) | undefined,
  ) {
    this.chip = chip;
    const state = { analog: false, volts: 0, ratio: null as number | null, listening: true };
    this.state = context.states.keep('state', state, { afterRestore: () => this.listen(state.listening) });
    this.listen(true);
    this.output = context.wire('wire', pin);
    chip.supply.changing.on((vdd) => {
      if (state.ratio !== null) chip.pins.setVoltage(pin.name, state.ratio * vdd);
    });
    // A pin has one voltage, so the user's has replaced the device's.
    pinStimulus.released.on((name) => {
      if (name !== pin.name || !state.analog) return;
      chip.pins.setVoltage(name, state.ratio === null ? state.volts : state.ratio * chip.supply.volts);
    });
  }

  listen(on: boolean): void {
    const { changed, context } = this;
    this.state.listening = on;
    if (on && changed)
      this.unwatch ??= this.pin.watch((level) => context.call(changed, level), context.reachesCore);
    if (on) return;
    this.unwatch?.();
    this.unwatch = undefined;
  }

  drive(drive: Drive): void {
    if (this.state.analog) this.chip.pins.setVoltage(this.pin.name, null);
    this.state.analog = false;
    this.state.ratio = null;
    this.output.set(drive);
  }

  setVoltage(volts: number): void {
    this.chip.pins.setVoltage(this.pin.name, volts);
    this.state.analog = true;
    this.state.volts = volts;
    this.state.ratio = null;
    this.output.set(volts > this.chip.supply.volts / 2 ? 1 : 0);
  }

  setRatio(ratio: number): void {
    this.setVoltage(ratio * this.chip.supply.volts);
    this.state.ratio = ratio;
  }
}
