/** A chain of 74HC595 shift registers, in which each one's QH' feeds the SER of the next. */
import { hex, table } from '../../../base/format.js';
import type { Attachment } from '../attachment.js';
import { deviceType } from '../device-type.js';
import type { Device, DevicePin, LedsView } from '../device.js';
import type { SpiSlaveAdapter } from '../spi-adapters.js';
import type { Planned } from '../wiring.js';

interface ShiftRegisterOptions {
  readonly name: string;
  readonly sck: string;
  readonly mosi: string;
  readonly latch: string;
  readonly enable?: string;
  readonly clear?: string;
  readonly count?: number;
  readonly color?: string;
}

const OFF = '#000000';
const BYTE = 8;

class ShiftRegisters implements Device {
  readonly name: string;
  readonly about: string;
  /** A byte for each chip, from the one at the microcontroller. QA is bit 0. `shift` lacks the bits of a byte under way. */
  readonly state;
  private port: Planned<SpiSlaveAdapter> | undefined;
  private enable: DevicePin | undefined;
  private clear: DevicePin | undefined;

  constructor(private readonly options: ShiftRegisterOptions) {
    const { name, count = 1 } = options;
    this.name = name;
    this.about = count === 1 ? '74HC595 shift register' : `${count} 74HC595 shift registers`;
    this.state = { shift: new Uint8Array(count), storage: new Uint8Array(count) };
  }

  connect(board: Attachment): void {
    const { state } = this;
    const { sck, mosi, latch, enable, clear } = this.options;
    // It knows no frames, and shifts whatever passes on the bus. Bytes are only quicker than bits.
    const frame = (byte: number) => this.shiftIn(state.shift, byte, BYTE);
    const port = (this.port = board.spiSlavePort({ sck, mosi, frame }));
    board.pin(latch, {
      changed: (level) => {
        if (level === 0) return;
        this.shiftInRest(state.shift);
        port.built?.restartFrame();
        if (state.shift.every((byte, chip) => byte === state.storage[chip])) return;
        state.storage.set(state.shift);
        board.emit('outputs', Array.from(state.storage));
      },
    });
    const changed = () => {
      port.built?.restartFrame();
      state.shift.fill(0);
    };
    this.enable = enable === undefined ? undefined : board.pin(enable);
    this.clear = clear === undefined ? undefined : board.pin(clear, { changed });
  }

  powerOn(): void {
    this.state.shift.fill(0);
    this.state.storage.fill(0);
  }

  view(): LedsView[] {
    const { color = 'red' } = this.options;
    return Array.from(this.state.storage, (byte, chip) => ({
      kind: 'leds',
      label: `${chip}: QA to QH`,
      colors: Array.from({ length: 8 }, (_, bit) => (this.isEnabled && (byte >> bit) & 1 ? color : OFF)),
    }));
  }

  describe(): string {
    const bytes = (register: Uint8Array) => Array.from(register, (byte) => hex(byte, 2)).join(' ');
    const shift = this.state.shift.slice();
    this.shiftInRest(shift);
    return table([
      ['outputs:', `${bytes(this.state.storage)}${this.isEnabled ? '' : ', but off, since OE is high'}`],
      ['shift register:', bytes(shift)],
    ]);
  }

  private get isEnabled(): boolean {
    return this.enable?.level !== 1;
  }

  private shiftInRest(shift: Uint8Array): void {
    const rest = this.port?.built?.partFrame;
    if (rest) this.shiftIn(shift, rest.bits, rest.count);
  }

  private shiftIn(shift: Uint8Array, bits: number, count: number): void {
    if (this.clear?.level === 0) return;
    for (let chip = shift.length - 1; chip >= 0; chip--)
      shift[chip] = (shift[chip] << count) | (chip > 0 ? shift[chip - 1] >> (BYTE - count) : bits);
  }
}

export const shiftRegisterType = deviceType({
  type: '74hc595',
  about: 'A chain of 74HC595 shift registers, on SPI or any pins',
  keys: (v) => ({
    sck: v.pin.describe('SRCLK, or SHCP'),
    mosi: v.pin.describe('SER, or DS'),
    latch: v.pin.describe('RCLK, or STCP'),
    enable: v.optional(v.pin, 'OE, active low. Default: tied low'),
    clear: v.optional(v.pin, 'SRCLR, or MR, active low. Default: tied high'),
    count: v.optional(v.whole(1, 64), 'How many are chained. Default 1'),
    color: v.optional(v.color, 'Of an output that is high, on the page. Default red'),
  }),
  create: (given) => new ShiftRegisters(given),
});
