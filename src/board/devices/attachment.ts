import { UserError } from '../../base/errors.js';
import { hex, quote } from '../../base/format.js';
import { spiFormat, type SpiFormat } from '../../chip/buses/spi-format.js';
import { RELEASED } from '../../chip/pins/output.js';
import type { Pin } from '../../chip/pins/pin.js';
import { checkI2cAddress, checkTime, checkWhole } from './checks.js';
import { ClockLimit } from './clock-limit.js';
import type * as Public from './device.js';
import type { I2cLines } from './device-context.js';
import { I2cMasterAdapter } from './i2c-master-adapter.js';
import { I2cSlaveAdapter } from './i2c-slave-adapter.js';
import { NamedInput } from './inputs.js';
import { PinAdapter, PinReadings } from './pin-adapter.js';
import { SpiMasterAdapter, type SpiLines, SpiSlaveAdapter } from './spi-adapters.js';
import type { Planned, Wiring } from './wiring.js';

const DEFAULT_HZ = 100_000;
const FASTEST_HZ = 50_000_000;
const LONGEST_READ = 2 ** 20;
const SPI_MODES: readonly unknown[] = [0, 1, 2, 3, 'ti', 'microwire'];
const PULLS = { up: 1, down: 0 } as const;

function checkRate(hz = DEFAULT_HZ): number {
  return checkWhole('The bit rate in Hz', hz, 1, FASTEST_HZ);
}

function checkFormat({ mode = 0, bits = 8 }: Public.SpiWiring): SpiFormat {
  if (!SPI_MODES.includes(mode)) {
    throw new UserError(`The SPI mode must be 0, 1, 2, 3, "ti" or "microwire", not ${quote(String(mode))}.`);
  }
  return spiFormat(mode, checkWhole('The number of bits in a frame', bits, 1, 16));
}

/** The board as one device sees it. It checks each request at once, and leaves the building to `Wiring`. */
export class Attachment implements Public.DeviceBoard {
  /** `wiring` is for our devices that are wires themselves, and need more than a user's device can ask for. */
  constructor(readonly wiring: Wiring) {}

  get now(): number {
    return this.wiring.host.scheduler.now;
  }

  pin(name: string, { pull, changed }: Public.PinOptions = {}): Public.DevicePin {
    const { wiring } = this;
    const pin = wiring.usePin(name);
    if (pull !== undefined && !Object.hasOwn(PULLS, pull)) {
      throw new UserError(`A pull is "up" or "down", not ${quote(pull)}.`);
    }
    wiring.note(pin.name);
    const wire = wiring.add(`pin.${pin.name}`, (context) => {
      if (pull) context.pull(pin, PULLS[pull]);
      return new PinAdapter(context, wiring.host, pin, changed);
    });
    return Object.assign<PinReadings, Omit<Public.DevicePin, keyof PinReadings>>(new PinReadings(pin), {
      name: pin.name,
      drive: (level) => wire.use((adapter) => adapter.drive(level === 'float' ? RELEASED : level ? 1 : 0)),
      listen: (on) => wire.use((adapter) => adapter.listen(on)),
      setVoltage: (volts) => {
        if (!Number.isFinite(volts)) throw new UserError(`${String(volts)} is not a voltage.`);
        wire.use((adapter) => adapter.setVoltage(volts));
      },
      setRatio: (ratio) => {
        if (!(ratio >= 0 && ratio <= 1)) throw new UserError(`A ratio is from 0 to 1, not ${String(ratio)}.`);
        wire.use((adapter) => adapter.setRatio(ratio));
      },
    });
  }

  timer(name: string, expired?: () => void): Public.Timer {
    const timer = this.wiring.add(`timer.${name}`, (context) => {
      const alarm = context.alarm('due', () => context.call(expired));
      return { alarm, reset: () => alarm.cancel() };
    });
    return {
      get running() {
        return timer.built?.alarm.armed ?? false;
      },
      start: (nanoseconds) => {
        const time = checkTime(`Timer ${quote(name)}`, nanoseconds);
        // Late in a very long run, a nanosecond is less than board time can tell.
        timer.use(({ alarm }) => alarm.after(Math.max(time, this.now * Number.EPSILON)));
      },
      stop: () => timer.use(({ alarm }) => alarm.cancel()),
    };
  }

  i2cSlave(options: Public.I2cSlaveOptions): Public.I2cSlavePort {
    const { wiring } = this;
    const lines = this.i2cLines(options);
    const addresses = [options.address].flat().map(checkI2cAddress);
    const limit = this.clockLimit(options);
    if (options.timeout !== undefined) checkTime('The time-out', options.timeout);
    const place = `on ${lines.scl.name} and ${lines.sda.name}`;
    for (const address of addresses)
      if (address !== 0) wiring.claim('address', `I2C address ${hex(address, 2)} ${place}`);
    wiring.note(`I2C ${addresses.map((address) => hex(address, 2)).join(' ')} ${place}`);
    const port = wiring.addPort(
      'i2cSlave',
      (context) => new I2cSlaveAdapter(context, lines, addresses, options, limit),
    );
    return {
      stretch: (nanoseconds) => {
        const time = checkTime('A clock stretch', nanoseconds);
        port.use((slave) => slave.stretch(time));
      },
    };
  }

  i2cMaster(options: Public.I2cMasterOptions = {}): Public.I2cMasterPort {
    const lines = this.i2cLines(options);
    const hz = checkRate(options.hz);
    this.wiring.note(`I2C master on ${lines.scl.name} and ${lines.sda.name}`);
    const port = this.wiring.addPort(
      'i2cMaster',
      (context) => new I2cMasterAdapter(context, lines, hz, options.done),
    );
    return {
      get busy() {
        return port.built?.busy ?? false;
      },
      transfer: ({ address, write = [], read = 0, contend = false }) => {
        const checked = {
          address: checkI2cAddress(address),
          write: Array.from(write, (byte) => checkWhole('A byte', byte, 0, 0xff)),
          read: checkWhole('The number of bytes to read', read, 0, LONGEST_READ),
          contend,
        };
        port.use((master) => master.transfer(checked));
      },
    };
  }

  spiSlave(options: Public.SpiSlaveOptions): void {
    this.spiSlavePort(options);
  }

  /** For our own devices. */
  spiSlavePort(options: Public.SpiSlaveOptions): Planned<SpiSlaveAdapter> {
    const { wiring } = this;
    const lines = this.spiLines('SPI', options);
    const format = checkFormat(options);
    const limit = this.clockLimit(options);
    if (lines.miso) {
      const level = options.selectLevel ?? Number(format.kind === 'ti');
      const select = lines.select ? `${lines.select.name} ${level ? 'high' : 'low'}` : 'nothing';
      wiring.claim('select', `SPI with MISO on ${lines.miso.name}, selected by ${select},`);
    }
    const port = wiring.addPort(
      'spiSlave',
      (context) => new SpiSlaveAdapter(context, lines, format, options, limit),
    );
    wiring.whenPowered(() => port.use((slave) => slave.followSelect()));
    return port;
  }

  spiMaster(options: Public.SpiMasterOptions): Public.SpiMasterPort {
    const lines = this.spiLines('SPI master', options);
    const format = checkFormat(options);
    const hz = checkRate(options.hz);
    this.wiring.claim('sck', `The SPI clock on ${lines.sck.name}`);
    const port = this.wiring.addPort(
      'spiMaster',
      (context) => new SpiMasterAdapter(context, lines, format, hz, options.done),
    );
    return {
      get busy() {
        return port.built?.busy ?? false;
      },
      transfer: (frames) => {
        const checked = Array.from(frames, (frame) => checkWhole('A frame', frame, 0, 0xffff));
        port.use((master) => master.transfer(checked));
      },
    };
  }

  input<Value = void>(
    name: string,
    apply: (value: Value) => void,
    options?: Public.InputOptions,
  ): (value: Value) => void {
    const { host, device } = this.wiring;
    const input = this.wiring.add(`input.${name}`, (context) => ({
      send: host.inputs.define(`device.${device.name}.${name}`, (value: Value) => context.call(apply, value)),
    }));
    const enter = (value: Value) => input.use(({ send }) => send(value));
    if (!options) return enter;
    const named = new NamedInput(name, options, (value) => enter(value as Value));
    this.wiring.inputs.push(named);
    return (value) => named.set(value as Public.InputValue | undefined);
  }

  emit(event: string, detail?: unknown): void {
    this.wiring.emit(event, detail);
  }

  warn(text: string): void {
    this.wiring.warn(text);
  }

  private clockLimit({ maxHz }: { readonly maxHz?: number }): ClockLimit | undefined {
    return maxHz === undefined ? undefined : new ClockLimit(this, checkRate(maxHz));
  }

  private i2cLines({ scl = 'PIO0_4', sda = 'PIO0_5' }: Public.I2cPins): I2cLines {
    const lines = { scl: this.wiring.usePin(scl), sda: this.wiring.usePin(sda) };
    checkDistinct(lines);
    return lines;
  }

  private spiLines(role: string, { sck, mosi, miso, select }: Public.SpiWiring): SpiLines {
    const { wiring } = this;
    const optional = (name: string | undefined) => (name === undefined ? undefined : wiring.usePin(name));
    const lines = {
      sck: wiring.usePin(sck),
      mosi: optional(mosi),
      miso: optional(miso),
      select: optional(select),
    };
    checkDistinct(lines);
    const named = Object.entries(lines).flatMap(([line, pin]) => (pin ? [`${line} ${pin.name}`] : []));
    wiring.note(`${role} with ${named.join(', ')}`);
    return lines;
  }
}

function checkDistinct(lines: Record<string, Pin | undefined>): void {
  const seen = new Map<Pin, string>();
  for (const [line, pin] of Object.entries(lines)) {
    if (!pin) continue;
    const other = seen.get(pin);
    if (other !== undefined)
      throw new UserError(`${other} and ${line} are both ${pin.name}. Each needs its own pin.`);
    seen.set(pin, line);
  }
}
