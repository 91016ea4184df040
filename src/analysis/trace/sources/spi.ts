import type { Unsubscribe } from '../../../base/emitter.js';
import { MICROSECOND, SECOND } from '../../../base/units.js';
import { SpiSlaveAdapter } from '../../../board/devices/spi-adapters.js';
import { Ssp } from '../../../chip/peripherals/ssp.js';
import type { Pin } from '../../../chip/pins/pin.js';
import type { Clock } from '../../../chip/time/clock.js';
import type { AbridgedSpiEvent, SpiEvent } from '../events.js';
import { FifoWriters, type Source, type SourceContext } from '../source.js';

/** A longer transfer is told of in pieces. */
const MOST_FRAMES = 1024;
/** Where no select line tells, a longer silence ends a transfer. */
const LONGEST_PAUSE = 100 * MICROSECOND;
const NO_FRAME = -1;

type Burst = AbridgedSpiEvent & { mosi: number[]; miso: number[]; end: number };

/** Gathers frames into transfers. */
class FrameGatherer {
  /** In the transfer under way. */
  frames = 0;
  private burst: Burst | undefined;

  constructor(private readonly context: SourceContext) {}

  get isOpen(): boolean {
    return this.burst !== undefined;
  }

  get underWay(): SpiEvent[] {
    const { burst } = this;
    return burst ? [{ ...burst, mosi: [...burst.mosi], miso: [...burst.miso] }] : [];
  }

  /** Before a frame that has taken that long. */
  finishAfterPause(frameTime: number): void {
    if (this.burst && this.context.now - frameTime > this.burst.end + LONGEST_PAUSE + frameTime)
      this.finish();
  }

  open(start: number, { bus, device, bits, pc }: Pick<SpiEvent, 'bus' | 'device' | 'bits' | 'pc'>): void {
    const { time, cycle } = this.context.stampAt(start);
    this.burst = { kind: 'spi', time, cycle, end: time, bus, device, bits, mosi: [], miso: [], pc };
    this.frames = 0;
  }

  add(mosi: number, miso: number): void {
    const { burst, context } = this;
    if (!burst) return;
    if (mosi !== NO_FRAME) burst.mosi.push(mosi);
    if (miso !== NO_FRAME) burst.miso.push(miso);
    burst.end = context.now;
    if (++this.frames === MOST_FRAMES || context.options.promptly) this.finish();
  }

  /** The transfer under way has that many more frames than were added. */
  omit(frames: number): void {
    if (this.burst) this.burst.count = this.frames + frames;
  }

  finish(end?: number): void {
    const { burst } = this;
    if (!burst) return;
    this.burst = undefined;
    burst.end = end ?? burst.end;
    this.context.emit(burst);
  }
}

/** Tells of the frames of an SSP that no device takes. */
class SspTap {
  /** A device has taken a frame since the SSP's last. */
  wasHeard = false;
  devices: readonly SpiSlaveAdapter[] = [];
  private readonly gatherer: FrameGatherer;
  private readonly writers = new FifoWriters();
  private listening: Unsubscribe[] = [];
  private readonly lines;

  constructor(
    private readonly context: SourceContext,
    readonly ssp: Ssp,
    private readonly clock: Clock,
  ) {
    const input = (signal: string) => context.board.chip.pins.input(signal + ssp.block.name.slice(-1), 0);
    this.lines = { sck: input('SCK'), mosi: input('MOSI'), miso: input('MISO') };
    this.gatherer = new FrameGatherer(context);
  }

  get sck(): Pin | undefined {
    return this.lines.sck.pin;
  }

  get underWay(): SpiEvent[] {
    return this.gatherer.underWay;
  }

  /** The instruction that wrote the frame under way. */
  get writer(): number | null {
    return this.ssp.isMaster ? this.writers.before(this.ssp.waiting) : null;
  }

  /** From a master's first edge to its last sample. */
  get frameTime(): number {
    const { isMaster, format, cyclesPerHalfBit } = this.ssp;
    return isMaster ? ((2 * format.length - 1) * cyclesPerHalfBit * SECOND) / this.clock.hz : 0;
  }

  connect(): Unsubscribe[] {
    this.listen(true);
    return [() => this.listen(false), ...this.context.keepOnTime(this.lines.sck.name)];
  }

  /** It need not while a device takes all its frames. */
  listen(isOn: boolean): void {
    const { context, ssp } = this;
    for (const unsubscribe of this.listening.splice(0)) unsubscribe();
    if (!isOn) return;
    this.listening = [
      ssp.queued.on(() => this.writers.add(context.pc)),
      ssp.exchanged.on((frame) => {
        if (this.wasHeard) this.gatherer.finish();
        else this.note(frame);
        this.wasHeard = false;
      }),
    ];
  }

  /** It has missed some frames. */
  resume(): void {
    this.wasHeard = false;
    this.writers.clear();
    this.listen(true);
  }

  private note(received: number): void {
    const { ssp, gatherer, sck } = this;
    if (this.devices.some((port) => port.selected && port.lines.sck === sck)) return gatherer.finish();
    if (!sck || ssp.loopback) return;
    const { frameTime } = this;
    gatherer.finishAfterPause(frameTime);
    if (!gatherer.isOpen)
      gatherer.open(this.context.now - frameTime, {
        bus: ssp.block.name,
        device: null,
        bits: ssp.format.bits,
        pc: this.writer,
      });
    const { lastSent, isMaster } = ssp;
    const { mosi, miso } = this.lines;
    if (isMaster) return gatherer.add(mosi.pin ? lastSent : NO_FRAME, miso.pin ? received : NO_FRAME);
    // With SOD, a slave's frame never leaves the chip.
    const answers = miso.pin && !ssp.block.reg.CR1.is('SOD');
    gatherer.add(mosi.pin ? received : NO_FRAME, answers ? lastSent : NO_FRAME);
  }
}

/** Tells of the frames that a device takes, whether an SSP or GPIO drives its pins. */
class DeviceTap {
  private readonly gatherer: FrameGatherer;
  /** The one that has the device's clock line, if any. */
  private ssp: SspTap | undefined;
  private stopListening: Unsubscribe | undefined;
  /** While frames are only counted: how many the device had taken before. */
  private countsFrom: number | undefined;
  /** Until the first frame of a selection. */
  private selection: { readonly time: number; readonly pc: number | null } | undefined;

  constructor(
    private readonly context: SourceContext,
    private readonly device: string,
    private readonly port: SpiSlaveAdapter,
    private readonly ssps: readonly SspTap[],
  ) {
    this.gatherer = new FrameGatherer(context);
  }

  connect(): Unsubscribe[] {
    const { context, port } = this;
    const { select } = port.lines;
    this.listen();
    return [
      () => this.stopListening?.(),
      port.selectChanged.on((selected) => {
        if (this.countsFrom !== undefined) this.endCounting();
        this.gatherer.finish(context.now);
        this.selection = selected && select ? { time: context.now, pc: context.moverOf(select) } : undefined;
      }),
    ];
  }

  get underWay(): SpiEvent[] {
    this.count();
    return this.gatherer.underWay;
  }

  private listen(): void {
    if (this.countsFrom === undefined)
      this.stopListening = this.port.exchanged.on((frame) => this.note(frame));
  }

  private count(): void {
    if (this.countsFrom !== undefined) this.gatherer.omit(this.port.framesTaken - this.countsFrom);
  }

  private beginCounting(): void {
    this.countsFrom = this.port.framesTaken;
    this.stopListening?.();
    this.ssp?.listen(false);
  }

  private endCounting(): void {
    this.count();
    this.countsFrom = undefined;
    this.listen();
    this.ssp?.resume();
  }

  private note(frame: number): void {
    const { port, gatherer } = this;
    const { mosi, miso, select } = port.lines;
    if (!select) gatherer.finishAfterPause(this.ssp?.frameTime ?? 0);
    if (!gatherer.isOpen) this.open();
    if (this.ssp) this.ssp.wasHeard = true;
    gatherer.add(mosi ? frame : NO_FRAME, miso ? port.lastSent : NO_FRAME);
    if (select && gatherer.frames === this.context.options.framesWanted) this.beginCounting();
  }

  private open(): void {
    const { context, port, selection, device } = this;
    const { sck } = port.lines;
    const ssp = (this.ssp = this.ssps.find((other) => other.sck === sck));
    const bus = ssp?.ssp.block.name ?? `SPI on ${sck.name}`;
    const pc = selection?.pc ?? (ssp ? ssp.writer : context.moverOf(sck));
    const start = selection?.time ?? context.now - (ssp?.frameTime ?? 0);
    this.gatherer.open(start, { bus, device, bits: port.format.bits, pc });
    this.selection = undefined;
  }
}

export function spiSource(context: SourceContext): Source {
  const { chip, devices } = context.board;
  const ssps = chip.peripherals.mounted.flatMap(({ peripheral, clock }) =>
    peripheral instanceof Ssp ? [new SspTap(context, peripheral, clock)] : [],
  );
  const deviceTaps = new Map<SpiSlaveAdapter, DeviceTap>();
  const taps = () => [...ssps, ...deviceTaps.values()];
  return {
    connect() {
      for (const { device, port } of devices.ports(SpiSlaveAdapter))
        if (!deviceTaps.has(port)) deviceTaps.set(port, new DeviceTap(context, device, port, ssps));
      for (const ssp of ssps) ssp.devices = [...deviceTaps.keys()];
      return taps().flatMap((tap) => tap.connect());
    },
    underWay: () => taps().flatMap((tap) => tap.underWay),
  };
}
