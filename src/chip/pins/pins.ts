import { Emitter } from '../../base/emitter.js';
import { UserError } from '../../base/errors.js';
import { quote } from '../../base/format.js';
import type { StateStore } from '../../base/state.js';
import { PORT_COUNT } from '../parts/packages.js';
import type { Part } from '../parts/part.js';
import type { Specimen } from '../specimen.js';
import { Input } from './input.js';
import type { LazyDriver, Level } from './output.js';
import { Output, type Pin, type PinSetup } from './pin.js';
import { Port } from './port.js';

/** The package's pins, and the signals that IOCON can route to them, by the names in `functions.ts`. */
export class Pins {
  /** An analog voltage is about to change, so whatever samples it lazily must catch up. */
  readonly voltageChanging = new Emitter();
  /** IOCON has set the pins up anew. */
  readonly configured = new Emitter();
  /** In place of that, when it has changed only one pin's resistors, hysteresis or I2C mode, as firmware may do in a loop. */
  readonly padAdjusted = new Emitter<Pin>();
  /** A pin's wires, watchers or setup have changed. */
  readonly wiringChanged = new Emitter();
  readonly ports: readonly Port[];
  /** Only those that the package has. */
  readonly all: readonly Pin[];
  private readonly byName: ReadonlyMap<string, Pin>;
  private readonly outputs = new Map<string, Output>();
  private readonly inputs = new Map<string, Input>();
  private readonly voltages: Record<string, number | null>;

  constructor(
    private readonly states: StateStore,
    private readonly part: Part,
    specimen: Specimen,
  ) {
    const places = part.pins;
    this.ports = Array.from(
      { length: PORT_COUNT },
      (_, port) =>
        new Port(
          states,
          `port${port}`,
          places.filter((place) => place.port === port),
          specimen,
          () => this.wiringChanged.emit(),
        ),
    );
    this.all = this.ports.flatMap((port) => port.pins);
    this.byName = new Map(this.all.map((pin) => [pin.name, pin]));
    this.voltages = states.keep('voltages', Object.fromEntries(places.map(({ name }) => [name, null])));
  }

  /** By its exact name, if the package has it. */
  named(name: string): Pin | undefined {
    return this.byName.get(name);
  }

  /** By a name as people type it: `PIO0_7`, `p0_7`, `P0.7`. */
  find(typed: string): Pin {
    const match = /^(?:G?PIO|P)?(\d)[_.](\d\d?)$/i.exec(typed.trim());
    const pin = match && this.named(`PIO${match[1]}_${Number(match[2])}`);
    if (pin) return pin;
    const choices = this.all.map(({ name }) => name).join(', ');
    throw new UserError(`${this.part.name} has no pin ${quote(typed)}. Its pins are ${choices}.`);
  }

  /** A peripheral's output signal. Ask while the chip is being built; the same name gives the same object. */
  output(signal: string): Output {
    const output = this.outputs.get(signal) ?? new Output(this.states, signal);
    this.outputs.set(signal, output);
    return output;
  }

  /** A peripheral's input signal, likewise. A two-way signal is an input and an output of the same name. */
  input(signal: string, idle: Level): Input {
    const input = this.inputs.get(signal) ?? new Input(signal, idle);
    this.inputs.set(signal, input);
    return input;
  }

  /** A new wire from outside the chip to one pin. It starts released. */
  wire(states: StateStore, name: string, pin: Pin): Output {
    const output = new Output(states, name);
    pin.connect(output);
    return output;
  }

  /** For a wire from outside that follows a signal from pin to pin. The caller then has the pins resolved. */
  moveWire(wire: Output, to: Pin | undefined): void {
    if (wire.pins.at(0) === to) return;
    for (const pin of wire.pins) pin.unplug(wire);
    to?.plug(wire);
    for (const port of this.ports) port.updateMasks();
  }

  /** The analog voltage that the outside puts on a pin; null if it has only a logic level. */
  voltageOf(name: string): number | null {
    return this.voltages[name];
  }

  setVoltage(name: string, volts: number | null): void {
    this.voltageChanging.emit();
    this.voltages[name] = volts;
  }

  driveLazily(output: Output, driver: LazyDriver): void {
    output.lazyDriver = driver;
    for (const pin of output.pins) this.ports[pin.port].updateMasks();
    this.wiringChanged.emit();
  }

  /** For IOCON, when a pin keeps its signal. */
  adjustPad(pin: Pin, setup: PinSetup): void {
    const port = this.ports[pin.port];
    port.holdLevels();
    const { analog, openDrain } = pin.setup;
    pin.setUp(setup);
    if (setup.analog !== analog) port.updateMasks();
    this.wiringChanged.emit();
    pin.resolve();
    if (setup.analog === analog && setup.openDrain === openDrain) this.padAdjusted.emit(pin);
    else this.configured.emit();
  }

  /** For IOCON. `quietly` is for restoring a state, in which the levels are already right. */
  configure(setupOf: (pin: Pin) => PinSetup, quietly = false): void {
    if (!quietly) for (const port of this.ports) port.holdLevels();
    const firstPinOf = new Map<string, Pin>();
    for (const pin of this.all) {
      const setup = setupOf(pin);
      pin.configure(setup, this.outputs.get(setup.signal));
      if (!firstPinOf.has(setup.signal)) firstPinOf.set(setup.signal, pin);
    }
    for (const port of this.ports) port.updateMasks();
    // An input that loses its pin must not see what then happens on it, nor a new one what happened before.
    for (const input of this.inputs.values())
      if (!firstPinOf.has(input.name)) input.route(undefined, quietly);
    if (!quietly) for (const pin of this.all) pin.resolve();
    for (const input of this.inputs.values()) input.route(firstPinOf.get(input.name), quietly);
    this.wiringChanged.emit();
    if (!quietly) this.configured.emit();
  }
}
