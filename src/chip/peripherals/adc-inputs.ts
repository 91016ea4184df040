import type { Pin } from '../pins/pin.js';
import type { Pins } from '../pins/pins.js';
import { WatchSet } from '../pins/watch-set.js';
import type { Socket } from '../socket.js';
import type { Supply } from '../system/supply.js';
import { RESULT_BITS } from './adc-registers.js';

/** By channel. */
const CHANNEL_PINS = ['PIO0_11', 'PIO1_0', 'PIO1_1', 'PIO1_2', 'PIO1_3', 'PIO1_4', 'PIO1_10', 'PIO1_11'];

const FULL_SCALE = 2 ** RESULT_BITS;
/** Keeps a voltage that is exactly on a step, such as a quarter of VDD, from rounding to the step below. */
const ROUNDING_MARGIN = 1e-9;

/** The pin of each channel; undefined where the package lacks it. */
export function adcPins(pins: Pins): (Pin | undefined)[] {
  return CHANNEL_PINS.map((name) => pins.named(name));
}

function carriesPeripheralOutput(pin: Pin): boolean {
  return pin.isOutput && pin.setup.signal !== 'GPIO';
}

/**
 * What the ADC's channels see: the voltage put on the pin, or else its logic level, whatever its function
 * (UM10398 25.6.3). Conversions are worked out after the fact, so each change is announced first.
 */
export class AdcInputs {
  private readonly pins: readonly (Pin | undefined)[];
  private readonly watches: WatchSet;
  private readonly state: { followed: number; highLevels: number };

  constructor(
    private readonly socket: Socket,
    private readonly supply: Supply,
    beforeChange: () => void,
  ) {
    const { pins, states } = socket;
    this.pins = adcPins(pins);
    this.state = states.keep('inputs', { followed: 0, highLevels: 0 }, { afterRestore: () => this.watch() });
    this.watches = new WatchSet(this.pins, (_, channel) => {
      beforeChange();
      this.readLevels(1 << channel);
    });
    pins.voltageChanging.on(beforeChange);
    supply.changing.on(beforeChange);
    pins.configured.on(() => {
      beforeChange();
      this.follow(this.state.followed);
    });
  }

  /** Keeps up with the logic levels of those channels from now on. */
  follow(channels: number): void {
    this.state.followed = channels;
    this.readLevels(channels);
    if (this.watch() === channels) return;
    this.socket.notModelled(
      "ADC bursts on a pin that carries a peripheral's output: they see a steady level",
    );
  }

  /** Takes in the present logic levels of those channels. */
  readLevels(channels: number): void {
    const { state, pins } = this;
    state.highLevels &= ~channels;
    for (let channel = 0; channels >>> channel !== 0; channel++) {
      if (channels & (1 << channel) && pins[channel]?.level) state.highLevels |= 1 << channel;
    }
  }

  sample(channel: number): number {
    const pin = this.pins[channel];
    const volts = pin ? this.socket.pins.voltageOf(pin.name) : null;
    if (volts === null) return this.state.highLevels & (1 << channel) ? FULL_SCALE - 1 : 0;
    if (volts <= 0) return 0;
    if (volts >= this.supply.volts) return FULL_SCALE - 1;
    return Math.min(FULL_SCALE - 1, Math.floor((volts / this.supply.volts) * FULL_SCALE + ROUNDING_MARGIN));
  }

  /**
   * Leaves out pins with PWM and the like on them, where every edge would cost an alarm for a reading that is not
   * valid anyway (UM10398 25.4). Returns the channels that are kept up with.
   */
  private watch(): number {
    let channels = this.state.followed;
    for (let channel = 0; channels >>> channel !== 0; channel++) {
      const pin = this.pins[channel];
      if (pin && carriesPeripheralOutput(pin)) channels &= ~(1 << channel);
    }
    this.watches.select(channels);
    return channels;
  }
}
