/** The master's end of SPI, TI or Microwire (UM10398 14.7), step by step. */
import { lowBits } from '../../base/bits.js';
import type { StateStore } from '../../base/state.js';
import { widen } from '../../base/widen.js';
import { RELEASED } from '../pins/output.js';
import type { Output } from '../pins/pin.js';
import type { Pins } from '../pins/pins.js';
import type { Clock } from '../time/clock.js';
import { Pacer, type Shortcut, type Steps } from './pacer.js';
import { CONTROL_BITS, selectsEachFrame, type SpiFormat } from './spi-format.js';
import { SpiFrames } from './spi-frames.js';
import { GAP, GAP_STEPS, idleMaster, isBetweenFrames, type SpiMasterOwner } from './spi-steps.js';
import { type SpiMasterWires, SpiWiring } from './spi-wiring.js';

/** A frame's bits from that step on that can pass in runs. TI's first and last move the frame line. */
function bitsLeft({ kind, length }: SpiFormat, step: number): number {
  const bits = length - ((step - 1) >> 1);
  if (kind !== 'ti') return bits;
  return step < 2 ? 0 : bits - 1;
}

export class SpiMaster implements Steps {
  readonly pacer: Pacer;
  private readonly state;
  private readonly frames: SpiFrames;
  private isLazy = false;
  private wiring: SpiWiring | undefined = undefined;
  /** The wiring, while its survey holds. The three that follow are found along with that. */
  private surveyed: SpiWiring | undefined = undefined;
  /** Whether SPI frames follow each other as the one under way began. */
  private isSteady = false;
  /** While steady: the steps from one frame's last bit to step 0 of the next, and from frame to frame. */
  private gapSteps = 0;
  private frameSteps = 0;

  constructor(
    states: StateStore,
    private readonly clock: Clock,
    private readonly owner: SpiMasterOwner,
    private readonly wires: SpiMasterWires,
  ) {
    this.state = states.keep('master', widen(idleMaster(), 'freeAt'));
    this.pacer = new Pacer(states, clock, this);
    this.frames = new SpiFrames(this.state, this.pacer, owner, wires);
  }

  /** The cycle at which a frame is taken or `busy` ends, if that has been put off. */
  get statusChangesAt(): number {
    return this.frames.statusChangesAt;
  }

  get busy(): boolean {
    return this.state.busy;
  }

  /** The frame under way, or else the latest. */
  get outgoing(): number {
    const { outgoing, format } = this.state;
    return format.kind === 'microwire' ? outgoing >>> (1 + format.bits) : outgoing;
  }

  /** Whether a frame has begun, and has bits left to sample. Let the pacer catch up first. */
  get shifting(): boolean {
    const { busy, step, format } = this.state;
    return busy && step !== GAP && step <= 2 * format.length;
  }

  /** While steady: the half bits from the next step to step 0 of the next frame. */
  private get toNextFrame(): number {
    const { step, format } = this.state;
    if (step === GAP) return 0;
    const last = 2 * format.length;
    return last - step + (step > last + 1 ? GAP_STEPS : this.gapSteps);
  }

  /** Frames are still delivered on time, but the core need not stop for them. The owner must call `catchUpStatus`. */
  driveLazily(pins: Pins, miso: Output): void {
    const { sck, mosi, ssel } = this.wires;
    this.pacer.driveLazily(pins, [sck, mosi, ssel, miso]);
    pins.wiringChanged.on(() => {
      this.pacer.dropPlan();
      this.wiring = undefined;
    });
    this.isLazy = true;
  }

  /** Before the owner looks at `busy`, or at the frames that wait. */
  catchUpStatus(): void {
    const cycle = this.statusChangesAt;
    if (cycle !== Infinity && cycle <= this.clock.now) this.frames.passGap(cycle);
  }

  /** Before the owner gets another frame, which may just have missed its place in a chain. */
  expectFrame(): void {
    const { step, format } = this.state;
    if (this.gapSteps === 0 && step === 2 * format.length + 1 && this.pacer.takesShortcut)
      this.frames.passGap(this.clock.now);
  }

  /** For `unnoticedFor`: at least how many cycles lie between the next step and the taking of that many frames. */
  untilTaken(frames: number): number {
    if (!this.isSteady) return 0;
    const { step, format } = this.state;
    const isChained = this.gapSteps === 0 && (frames > 1 || (step !== GAP && step <= 2 * format.length + 1));
    return (
      (this.toNextFrame + (frames - 1) * this.frameSteps + (isChained ? 1 : 0)) * this.owner.cyclesPerHalfBit
    );
  }

  /** The same for their delivery. */
  untilReceived(frames: number): number {
    if (!this.isSteady) return 0;
    const whole = isBetweenFrames(this.state) ? frames : frames - 1;
    return (this.toNextFrame + whole * this.frameSteps - this.gapSteps) * this.owner.cyclesPerHalfBit;
  }

  /** Starts sending, if the owner has a frame and none is under way. */
  start(): void {
    const { state, pacer } = this;
    if (state.busy) {
      if (isBetweenFrames(state)) pacer.plan();
      return;
    }
    if (!this.owner.hasFrame()) return;
    state.busy = true;
    state.step = GAP;
    const { now } = pacer;
    if (state.freeAt > now) return pacer.at(state.freeAt);
    if (pacer.takesShortcut) this.frames.load(1, now + state.halfBit);
    else this.begin();
    pacer.at(now + state.halfBit);
  }

  /** Drops the frame under way, leaving the lines as they are. */
  abort(): void {
    this.pacer.catchUp();
    this.pacer.cancel();
    this.state.busy = false;
  }

  /** Puts the lines as the owner's format has them between frames. */
  rest(): void {
    const { kind, idleLevel } = this.owner.format;
    const { sck, ssel, mosi } = this.wires;
    ssel.set(kind === 'ti' ? 0 : 1);
    sck.set(idleLevel);
    mosi.set(kind === 'microwire' ? 0 : RELEASED);
  }

  step(spare: number): void {
    const { state } = this;
    if (this.isLazy) {
      const wiring = this.surveyed ?? this.survey();
      if (wiring.carriesRuns && !isBetweenFrames(this.state) && this.passBits(wiring, spare)) return;
      if (wiring.isPlain) this.surveyed = undefined;
    }
    const step = state.step++;
    const last = 2 * state.format.length;
    if (step === GAP) this.begin();
    else if (step === 0) this.wires.sck.set(0);
    else if (step > last + 1 || (step > last && state.format.kind === 'ti' && !state.announced))
      this.finish();
    else if (step > last) this.chainOrEnd();
    else if (step & 1) this.shift(step);
    else this.sample(step === last);
    if (state.busy) this.pacer.after(state.halfBit);
    else this.start();
  }

  slack(): number {
    const { step, format, halfBit } = this.state;
    const wiring = this.surveyed ?? this.survey();
    const bits =
      wiring.carriesRuns && !isBetweenFrames(this.state) ? wiring.longestRun(bitsLeft(format, step)) : 0;
    return bits > 0 ? ((step & 1) + 2 * (bits - 1)) * halfBit : 0;
  }

  shortcut(): Shortcut | undefined {
    const { step, format } = this.state;
    const wiring = this.surveyed ?? this.survey();
    const mayEnter = wiring.carriesRuns && this.isSteady && step > 0 && step <= 2 * format.length + 1;
    return mayEnter ? this.frames.enter(wiring) : undefined;
  }

  overrun(slack: number): number {
    const cycles = this.owner.unnoticedFor ?? 0;
    return this.wiring?.reachesCore === false || cycles < slack ? cycles : slack;
  }

  disturbed(): boolean {
    this.surveyed = undefined;
    return this.wiring?.reachesCore === false;
  }

  private survey(): SpiWiring {
    const { state, owner } = this;
    const format = state.step === GAP ? owner.format : state.format;
    const isAsBegun = format === owner.format && state.halfBit === owner.cyclesPerHalfBit;
    this.isSteady = format.kind === 'spi' && (isAsBegun || state.step === GAP);
    this.gapSteps = selectsEachFrame(format) ? GAP_STEPS : 0;
    this.frameSteps = 2 * format.length + this.gapSteps;
    const wiring = (this.surveyed = this.wiring ??= new SpiWiring(this.wires, owner.misoPin));
    wiring.survey(format);
    return wiring;
  }

  /** Takes a frame's steps up to a sampling edge as one run of bits. */
  private passBits(wiring: SpiWiring, spare: number): boolean {
    const { state } = this;
    const { step, format, halfBit } = state;
    const { length } = format;
    let count = wiring.longestRun(bitsLeft(format, step));
    const first = step + (step & 1);
    while (count > 0 && (first + 2 * (count - 1) - step) * halfBit > spare) count--;
    if (count <= 0) return false;
    const end = first + 2 * (count - 1);
    wiring.clock(format, count);
    state.step = end + 1;
    wiring.exchange(state, length - (end >> 1), count, this.owner.loopback);
    if (format.kind !== 'spi') this.surveyed = undefined;
    else if (end === 2 * length) this.deliver();
    this.pacer.after((end + 1 - step) * halfBit);
    return true;
  }

  private load(): void {
    const { state, owner } = this;
    if (state.format !== owner.format || !this.isSteady) this.surveyed = undefined;
    const { kind, bits } = (state.format = owner.format);
    const frame = owner.takeFrame();
    state.halfBit = owner.cyclesPerHalfBit;
    state.outgoing =
      kind === 'microwire' ? (frame & lowBits(CONTROL_BITS)) << (1 + bits) : frame & lowBits(bits);
    state.incoming = 0;
    state.announced = false;
  }

  private begin(): void {
    const { state, wires } = this;
    this.load();
    const { kind } = state.format;
    state.step = kind === 'ti' ? 0 : 1;
    wires.ssel.set(kind === 'ti' ? 1 : 0);
    if (kind === 'ti') wires.sck.set(1);
    if (kind === 'microwire') this.present(1);
  }

  private shift(step: number): void {
    const { state, wires } = this;
    const { kind, length, sampleLevel } = state.format;
    wires.sck.set(sampleLevel ? 0 : 1);
    this.present(step);
    if (kind !== 'ti') return;
    state.announced = step === 2 * length - 1 && this.canChain();
    wires.ssel.set(state.announced ? 1 : 0);
  }

  private present(step: number): void {
    const { outgoing, format } = this.state;
    this.wires.mosi.set((outgoing >>> (format.length - 1 - (step >>> 1))) & 1 ? 1 : 0);
  }

  private sample(isLast: boolean): void {
    const { state, wires, owner } = this;
    state.incoming =
      (state.incoming << 1) | (owner.loopback ? wires.mosi.drive : (owner.misoPin?.sense() ?? 0));
    wires.sck.set(state.format.sampleLevel);
    if (isLast && state.format.kind === 'spi') this.deliver();
  }

  private deliver(): void {
    this.owner.received(this.state.incoming & lowBits(this.state.format.bits));
  }

  /** Whether the next frame can follow with no gap. */
  private canChain(): boolean {
    const { format } = this.state;
    const next = this.owner.format;
    const alike = next.kind === format.kind && next.idleLevel === format.idleLevel;
    return alike && !selectsEachFrame(format) && !selectsEachFrame(next) && this.owner.hasFrame();
  }

  private chainOrEnd(): void {
    const { state } = this;
    if (!this.canChain()) {
      this.wires.sck.set(state.format.idleLevel);
      return;
    }
    if (state.format.kind !== 'spi') this.deliver();
    this.load();
    state.step = 2;
    this.shift(1);
  }

  private finish(): void {
    const { state } = this;
    if (state.format.kind !== 'spi') this.deliver();
    state.busy = false;
    state.freeAt = this.pacer.now + state.halfBit;
    this.rest();
    if (!this.owner.hasFrame()) this.owner.finished?.();
  }
}
