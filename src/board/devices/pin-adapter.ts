import type { Unsubscribe } from '../../base/emitter.js';
import type { Chip } from '../../chip/chip.js';
import type { Drive, Level, Output } from '../../chip/pins/output.js';
import type { Pin } from '../../chip/pins/pin.js';
import type { Harness } from './harness.js';

/** A device's wire to one pin. */
export class PinAdapter {
  private readonly state;
  private readonly output: Output;
  private unwatch: Unsubscribe | undefined;

  constructor(
    private readonly harness: Harness,
    private readonly chip: Chip,
    private readonly pin: Pin,
    private readonly changed: ((level: Level) => void) | undefined,
  ) {
    const state = { analog: false, ratio: null as number | null, listening: true };
    this.state = harness.states.keep('state', state, { afterRestore: () => this.listen(state.listening) });
    this.listen(true);
    this.output = harness.wire('wire', pin);
    chip.supply.changing.on((vdd) => {
      if (state.ratio !== null) chip.pins.setVoltage(pin.name, state.ratio * vdd);
    });
  }

  listen(on: boolean): void {
    const { changed, harness } = this;
    this.state.listening = on;
    if (on && changed) this.unwatch ??= this.pin.watch((level) => harness.call(changed, level));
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
    this.state.ratio = null;
    this.output.set(volts > this.chip.supply.volts / 2 ? 1 : 0);
  }

  setRatio(ratio: number): void {
    this.setVoltage(ratio * this.chip.supply.volts);
    this.state.ratio = ratio;
  }
}
