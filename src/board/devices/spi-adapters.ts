import { lowBits } from '../../base/bits.js';
import { Emitter } from '../../base/emitter.js';
import type { SpiFormat } from '../../chip/buses/spi-format.js';
import { SpiMaster } from '../../chip/buses/spi-master.js';
import { NO_REPLY, SpiSlave, type SpiSlaveOwner } from '../../chip/buses/spi-slave.js';
import type { SpiMasterOwner } from '../../chip/buses/spi-steps.js';
import type { Level } from '../../chip/pins/output.js';
import { Output, type Pin } from '../../chip/pins/pin.js';
import type { ClockLimit } from './clock-limit.js';
import type { SpiMasterOptions, SpiSlaveOptions } from './device.js';
import { CYCLES_PER_HALF_BIT, type DeviceContext } from './device-context.js';

export interface SpiLines {
  readonly sck: Pin;
  readonly mosi: Pin | undefined;
  readonly miso: Pin | undefined;
  readonly select: Pin | undefined;
}

/** Puts a device's frame-level handlers on pins, whether an SSP or GPIO drives them. */
export class SpiSlaveAdapter implements SpiSlaveOwner {
  readonly answersSelect = true;
  /** That frame has come in, in exchange for `lastSent`. */
  readonly exchanged = new Emitter<number>();
  readonly selectChanged = new Emitter<boolean>();
  /** For whoever needs only their number. It is not saved, so only a difference means anything. */
  framesTaken = 0;
  private readonly state;
  private readonly shifter: SpiSlave;
  /** Set only while the shifter is being deselected. */
  private midFrame = false;

  constructor(
    private readonly context: DeviceContext,
    readonly lines: SpiLines,
    readonly format: SpiFormat,
    private readonly handlers: SpiSlaveOptions,
    private readonly limit: ClockLimit | undefined,
  ) {
    const { sck, mosi, miso, select } = lines;
    this.state = context.states.keep('state', { reply: NO_REPLY, receivedAt: null as number | null });
    this.shifter = new SpiSlave(context.states, this, {
      select,
      mosi,
      miso: miso && context.wire('miso', miso),
    });
    sck.follow(this.shifter, context.reachesCore);
    select?.watch(() => this.followSelect(), context.reachesCore);
  }

  get selected(): boolean {
    return this.shifter.selected;
  }

  /** What MISO has shown, which without a reply is the level that it rests at. */
  get lastSent(): number {
    const { outgoing } = this.shifter;
    if (outgoing !== NO_REPLY) return outgoing;
    return this.lines.miso?.knownLevel ? lowBits(this.format.bits) : 0;
  }

  /** The bits of a frame that is not complete. */
  get partFrame(): { readonly bits: number; readonly count: number } {
    const { lines, shifter } = this;
    lines.sck.catchUp();
    return { bits: shifter.incoming, count: shifter.bitsTaken };
  }

  /** Drops those. */
  restartFrame(): void {
    this.lines.sck.catchUp();
    if (this.shifter.bitsTaken > 0) this.shifter.endFrame();
  }

  /** Once the whole device is wired, and whenever the select line moves. */
  followSelect(): void {
    const { sck, select } = this.lines;
    const { selectLevel = this.format.kind === 'ti' ? 1 : 0 } = this.handlers;
    sck.catchUp();
    this.midFrame = this.format.kind !== 'ti' && this.shifter.bitsTaken > 0;
    this.shifter.setSelect(!select || select.level === selectLevel);
    this.midFrame = false;
  }

  /** The device has lost power. */
  reset(): void {
    this.lines.sck.catchUp();
    this.midFrame = true;
    this.shifter.deselect();
    this.midFrame = false;
  }

  input(): Level {
    return this.lines.mosi?.level ?? 0;
  }

  reply(): number {
    return this.state.reply;
  }

  received(frame: number): void {
    const { limit, state } = this;
    this.framesTaken++;
    this.exchanged.emit(frame);
    if (limit) {
      if (state.receivedAt !== null) limit.check(state.receivedAt, this.format.length);
      state.receivedAt = limit.now;
    }
    this.keepReply(this.context.call(this.handlers.frame, frame));
  }

  selectionChanged(selected: boolean): void {
    this.selectChanged.emit(selected);
    if (selected) this.keepReply(this.context.call(this.handlers.selected));
    else this.context.call(this.handlers.deselected, this.midFrame);
  }

  private keepReply(reply: unknown): void {
    this.state.reply = typeof reply === 'number' ? reply & 0xffff : NO_REPLY;
  }
}

/** Sends a device's frames as a master. */
export class SpiMasterAdapter implements SpiMasterOwner {
  readonly cyclesPerHalfBit = CYCLES_PER_HALF_BIT;
  readonly loopback = false;
  readonly misoPin: Pin | undefined;
  private readonly state;
  private readonly master: SpiMaster;

  constructor(
    private readonly context: DeviceContext,
    { sck, mosi, miso, select }: SpiLines,
    readonly format: SpiFormat,
    hz: number,
    private readonly done: SpiMasterOptions['done'],
  ) {
    const { states } = context;
    const wire = (name: string, pin: Pin | undefined) =>
      pin ? context.wire(name, pin) : new Output(states, name);
    const wires = { sck: wire('sck', sck), mosi: wire('mosi', mosi), ssel: wire('select', select) };
    this.misoPin = miso;
    this.state = states.keep('state', { frames: [] as number[], taken: 0, received: [] as number[] });
    this.master = new SpiMaster(states, context.bitClock(hz), this, wires);
    this.master.rest();
  }

  get busy(): boolean {
    return this.master.busy;
  }

  transfer(frames: readonly number[]): void {
    this.state.frames = this.state.frames.concat(frames);
    this.master.start();
  }

  /** The device has lost power. */
  reset(): void {
    this.master.abort();
    this.master.rest();
    this.clear();
  }

  hasFrame(): boolean {
    return this.state.taken < this.state.frames.length;
  }

  takeFrame(): number {
    return this.state.frames[this.state.taken++];
  }

  received(frame: number): void {
    this.state.received.push(frame);
  }

  finished(): void {
    const { received } = this.state;
    this.clear();
    this.context.call(this.done, received);
  }

  private clear(): void {
    Object.assign(this.state, { frames: [], taken: 0, received: [] });
  }
}
