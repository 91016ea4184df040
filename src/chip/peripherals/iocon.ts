/**
 * I/O configuration: which function each pin has, and its pulls (UM10398 chapters 7 and 8).
 * Not modelled: the thresholds of hysteresis, glitch filters and drive strength, which change nothing on clean signals.
 */
import { memoized } from '../../base/memo.js';
import { RegisterBlock } from '../../base/register-block.js';
import { bit, bits, extract, type Field, type RegisterLayout } from '../../base/register-layout.js';
import type { Register } from '../../base/register.js';
import { PIN_FUNCTIONS, type PinFunctions, SIGNAL_LOCATIONS } from '../pins/functions.js';
import { DISCONNECTED, type Pin, type PinSetup } from '../pins/pin.js';
import type { Peripheral, PeripheralContext } from '../peripheral-context.js';

const PULLS = ['none', 'down', 'up', 'repeater'] as const;
const FUNC = bits(2, 0, 'Function');
const MODE = bits(4, 3, 'Resistor', { values: ['none', 'pull-down', 'pull-up', 'repeater'] });
const HYS = bit(5, 'Hysteresis');
const ADMODE = bit(7, 'Input kind', { values: ['analog', 'digital'] });
const OD = bit(10, 'Open drain', { needs: 'open-drain' });
const I2CMODE = bits(9, 8, 'I2C pad', { values: ['Standard and Fast mode', 'plain I/O', 'Fast-mode Plus'] });

function functionsOf({ functions, xlFrom }: PinFunctions, xl: boolean): readonly string[] {
  return xl ? functions : functions.slice(0, xlFrom);
}

function pinRegister(name: string, xl: boolean): RegisterLayout {
  const functions = functionsOf(PIN_FUNCTIONS[name], xl);
  const values = functions.map((signal) => (signal === 'R' ? 'reserved' : signal || undefined));
  const choice = { FUNC: { ...FUNC, values } };
  const common = { offset: PIN_FUNCTIONS[name].offset, about: `Setup of pin ${name}`, needs: name };
  if (functions.includes('SCL') || functions.includes('SDA'))
    return { ...common, fields: { ...choice, I2CMODE } };
  const analog: Record<string, Field> = functions.some((signal) => signal.startsWith('AD')) ? { ADMODE } : {};
  return { ...common, reset: 0xd0, fields: { ...choice, MODE, HYS, ...analog, OD } };
}

const layoutFor = memoized((xl: boolean): Record<string, RegisterLayout> => {
  const layout = Object.fromEntries(Object.keys(PIN_FUNCTIONS).map((name) => [name, pinRegister(name, xl)]));
  for (const [signal, { register, offset, pins, xlOnly }] of Object.entries(SIGNAL_LOCATIONS)) {
    const fields = { [`${signal}LOC`]: bits(1, 0, 'Pin', { values: pins }) };
    layout[register] = { offset, about: `Where ${signal} is`, needs: xlOnly ? 'xl' : undefined, fields };
  }
  return layout;
});

function padSetup({ layout: { fields }, value }: Register, signal: string): PinSetup {
  // The two I2C pads are true open drain, with no resistors (UM10398 7.3.6).
  if (fields.I2CMODE === I2CMODE)
    return { signal, pull: 'none', openDrain: true, analog: false, hysteresis: false };
  const analog = fields.ADMODE === ADMODE && (value & ADMODE.mask) === 0;
  // Analog mode disables the pad's digital section, and MODE with it (UM10398 8.3.4, table 160 note 5).
  const pull = analog ? 'none' : PULLS[extract(MODE, value)];
  return { signal, pull, openDrain: (value & OD.mask) !== 0, analog, hysteresis: (value & HYS.mask) !== 0 };
}

export class Iocon implements Peripheral {
  readonly block: RegisterBlock;
  private readonly xl: boolean;
  private readonly state: { released: boolean };

  constructor(private readonly context: PeripheralContext) {
    this.xl = context.features.has('xl');
    const layout = layoutFor(this.xl);
    const behaviours = Object.fromEntries(
      Object.keys(layout).map((name) => {
        const pin = context.pins.named(name);
        return [
          name,
          { afterWrite: (previous: number) => this.written(this.block.reg[name], pin, previous) },
        ];
      }),
    );
    this.block = new RegisterBlock(context, layout, behaviours, {
      afterRestore: () => this.configurePins(true),
    });
    this.state = context.states.keep('state', { released: false });
  }

  reset(): void {
    this.block.reset();
    this.state.released = false;
    this.configurePins();
  }

  /** Floats every pin until the next reset, as Deep power-down does. */
  releasePins(): void {
    this.state.released = true;
    this.configurePins();
  }

  /** Firmware may switch a pin's resistors in a loop, or its function around each transfer. */
  private written(register: Register, pin: Pin | undefined, previous: number): void {
    const { pins } = this.context;
    const changed = register.value ^ previous;
    if (changed === 0) return;
    if (!pin || this.state.released) this.configurePins();
    else if (changed & FUNC.mask) pins.configure((each) => (each === pin ? this.setupOf(pin) : each.setup));
    else pins.adjustPad(pin, padSetup(register, pin.setup.signal));
  }

  private configurePins(quietly = false): void {
    this.context.pins.configure((pin) => (this.state.released ? DISCONNECTED : this.setupOf(pin)), quietly);
  }

  private setupOf(pin: Pin): PinSetup {
    const register = this.block.reg[pin.name];
    return padSetup(register, this.signalOf(pin, register));
  }

  private signalOf(pin: Pin, register: Register): string {
    const signal = functionsOf(PIN_FUNCTIONS[pin.name], this.xl).at(register.get(FUNC)) ?? '';
    if (!Object.hasOwn(SIGNAL_LOCATIONS, signal)) return signal === 'R' ? '' : signal;
    const { register: location, pins, reserved } = SIGNAL_LOCATIONS[signal];
    return (pins.at(this.block.reg[location].value) ?? reserved) === pin.name ? signal : '';
  }
}
