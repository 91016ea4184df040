/** One GPIO port (UM10398 chapter 12). */
import { Emitter } from '../../base/emitter.js';
import { memoized } from '../../base/memo.js';
import { RegisterBlock } from '../../base/register-block.js';
import { bit, type BlockLayout } from '../../base/register-layout.js';
import type { Register } from '../../base/register.js';
import type { Latch } from '../../cpu/core/system.js';
import { GPIO_DATA_BYTES } from '../memory-map.js';
import type { Port } from '../pins/port.js';
import { WatchSet } from '../pins/watch-set.js';
import type { Peripheral, PeripheralContext } from '../peripheral-context.js';

/** A field for each pin that the package has, given as in `PIO2_0 PIO2_1`. The other bits are reserved (UM10398 12.1). */
const layoutFor = memoized((pins: string) => {
  const fieldOf = (name: string) => bit(Number(name.split('_')[1]), `Pin ${name}`);
  const fields = Object.fromEntries((pins.match(/\S+/g) ?? []).map((name) => [name, fieldOf(name)]));
  return {
    DATA: { offset: 0x3ffc, windowFrom: 0, about: 'Pin levels; address bits 13:2 mask them', fields },
    DIR: { offset: 0x8000, about: 'Direction; 1 is output', fields },
    IS: { offset: 0x8004, about: 'Interrupt sense; 0 is edge, 1 is level', fields },
    IBE: { offset: 0x8008, about: 'Interrupt on both edges', fields },
    IEV: { offset: 0x800c, about: 'Interrupt event; 1 is rising or high', fields },
    IE: { offset: 0x8010, about: 'Interrupt enable', fields },
    RIS: { offset: 0x8014, about: 'Raw interrupt status', access: 'ro', fields },
    MIS: { offset: 0x8018, about: 'Masked interrupt status', access: 'ro', fields },
    IC: { offset: 0x801c, about: 'Clears latched edges', access: 'wo', fields },
  } as const satisfies BlockLayout;
});

const NO_PINS = 0;
const ALL_PINS = -1;

const maskAt = (offset: number) => offset >>> 2;

/** The pins that an access at that offset reaches. */
export const pinsAt = (offset: number): number => (offset < GPIO_DATA_BYTES ? maskAt(offset) : ALL_PINS);

export class Gpio implements Peripheral {
  /** The core reads DATA or RIS, at that offset. Translated code does not tell of every read, nor of every write. */
  readonly wasRead = new Emitter<number>();
  /** The core writes DATA for these pins. */
  readonly wasWritten = new Emitter<number>();
  /** The same, if some of them are outputs that IOCON has not given to GPIO. */
  readonly wasWrittenInVain = new Emitter<number>();
  /** These bits of IE have just been set. */
  readonly interruptsEnabled = new Emitter<number>();
  /** A write to IC has just taken the interrupt line low. */
  readonly lineCleared = new Emitter();
  readonly block: RegisterBlock<ReturnType<typeof layoutFor>>;
  readonly latch = (): Latch => this.port.describeLatch();
  private readonly watches: WatchSet;

  constructor(
    private readonly context: PeripheralContext,
    private readonly port: Port,
  ) {
    const retrigger = { afterWrite: () => this.watchEnabledPins() };
    const changesAt = (offset: number) => port.nextLazyEdge(pinsAt(offset));
    this.block = new RegisterBlock(
      context,
      layoutFor(port.pins.map(({ name }) => name).join(' ')),
      {
        DATA: {
          peek: (offset) => port.readData(maskAt(offset)),
          write: (value, offset) => port.writeData(value, maskAt(offset)),
          changesAt,
        },
        DIR: { peek: () => port.state.direction, write: (value) => port.setDirection(value) },
        IS: retrigger,
        IBE: retrigger,
        IEV: retrigger,
        IE: { afterWrite: (previous) => this.enablesWritten(previous) },
        RIS: { peek: () => this.rawStatus, changesAt },
        MIS: { peek: () => this.maskedStatus },
        IC: { write: (mask) => this.clearEdges(mask) },
      },
      {
        catchUp: (register) => this.catchUpFor(register),
        beforeAccess: (register, isWrite, offset) => {
          const isData = offset < GPIO_DATA_BYTES;
          if (isWrite && isData) this.noteWrite(maskAt(offset));
          else if (!isWrite && (isData || register === this.block.reg.RIS)) this.wasRead.emit(offset);
        },
        afterRestore: () => this.watchEnabledPins(),
      },
    );
    this.watches = new WatchSet(port.byBit, () => this.sample(NO_PINS));
    // The edge detector needs the port's clock, so edges that come without it are lost.
    context.clock.changing.on(() => this.collectEdges());
    context.clock.changed.on(() => this.sample(ALL_PINS));
  }

  /** Edges are latched in RIS whether or not they are enabled; level bits follow the pin. */
  private get rawStatus(): number {
    const { RIS, IS, IEV } = this.block.reg;
    return (RIS.value & ~IS.value) | (~(this.port.inputs ^ IEV.value) & IS.value);
  }

  private get maskedStatus(): number {
    return this.rawStatus & this.block.reg.IE.value;
  }

  reset(): void {
    this.port.setDirection(0);
    this.collectEdges();
    this.block.reset();
    this.watchEnabledPins();
  }

  private noteWrite(pins: number): void {
    this.wasWritten.emit(pins);
    if (pins & this.port.state.direction & ~this.port.gpioOutputs) this.wasWrittenInVain.emit(pins);
  }

  /** DATA and IC catch up with only the pins that they reach, and the pins behind MIS are on time. */
  private catchUpFor(register: Register | undefined): void {
    const { DATA, IC, MIS } = this.block.reg;
    if (register !== DATA && register !== IC) this.collectEdges(register === MIS ? NO_PINS : ALL_PINS);
  }

  private sample(pins: number): void {
    this.collectEdges(pins);
    if (this.context.clock.running) this.updateInterrupt();
  }

  /** First brings those pins up to the present. */
  private collectEdges(pins = ALL_PINS): void {
    const { port } = this;
    port.catchUp(pins);
    const { rose, fell } = port.state;
    if ((rose | fell) === 0) return;
    port.state.rose = port.state.fell = 0;
    if (!this.context.clock.running) return;
    const { RIS, IS, IBE, IEV } = this.block.reg;
    RIS.value |= ((rose & (IBE.value | IEV.value)) | (fell & (IBE.value | ~IEV.value))) & ~IS.value;
  }

  private clearEdges(mask: number): void {
    this.collectEdges(mask & ~this.block.reg.IE.value);
    const wasRaised = this.maskedStatus !== 0;
    this.block.reg.RIS.value &= ~mask;
    this.updateInterrupt();
    if (wasRaised && this.maskedStatus === 0) this.lineCleared.emit();
  }

  private enablesWritten(previous: number): void {
    this.watchEnabledPins();
    this.interruptsEnabled.emit(this.block.reg.IE.value & ~previous);
  }

  private watchEnabledPins(): void {
    const { IE, IS, IBE, IEV } = this.block.reg;
    const both = IS.value | IBE.value;
    this.watches.select(IE.value & (both | IEV.value), IE.value & (both | ~IEV.value));
    this.updateInterrupt();
  }

  private updateInterrupt(): void {
    this.context.setInterrupt(this.maskedStatus !== 0);
  }
}
