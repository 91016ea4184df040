import { Fifo } from '../../../base/fifo.js';
import { Emitter } from '../../../base/emitter.js';
import { SECOND } from '../../../base/units.js';
import { widen } from '../../../base/widen.js';
import { Pacer, type Steps } from '../../buses/pacer.js';
import type { LazyDriver } from '../../pins/output.js';
import type { Output } from '../../pins/pin.js';
import { Waveform } from '../../pins/waveform.js';
import type { PeripheralContext } from '../../peripheral-context.js';
import type { Clock } from '../../time/clock.js';
import { type LinePlan, STEADY_HIGH, STEADY_LOW } from './line.js';
import type { Settings } from './settings.js';
import { FIFO_DEPTH, UART } from './uart-registers.js';

const { THRE, TEMT } = UART.LSR.fields;

/** `stopping` begins halfway through the first stop bit; `trailing` is RS-485's delay after the last. */
type Phase = 'idle' | 'shifting' | 'stopping' | 'trailing';

/**
 * The transmit FIFO and shift register, and the TXD signal. While more bytes wait, the end of one changes no
 * register, so the steps from byte to byte are put off unless somebody needs them on time.
 */
export class Transmitter implements LazyDriver, Steps {
  /** Whether `sent` and `lineChanged` may come late for that byte, though in order. */
  mayBeLate: (byte: number) => boolean = () => false;
  /** A byte has left through a pin, whole. */
  readonly sent = new Emitter<number>();
  /** A byte has entered the FIFO. */
  readonly written = new Emitter();
  /** `line` has changed. */
  readonly lineChanged = new Emitter();
  readonly txd: Output;
  private readonly clock: Clock;
  private readonly fifo: Fifo;
  private readonly waveform: Waveform;
  private readonly pacer: Pacer;
  private readonly state;
  private readonly plan: LinePlan = { ...STEADY_HIGH };

  /** `onProgress` follows each step that is taken on time. */
  constructor(
    { states, clock, pins }: PeripheralContext,
    private readonly settings: Settings,
    private readonly onProgress: () => void,
  ) {
    this.clock = clock;
    this.txd = pins.output('TXD');
    this.fifo = new Fifo(states, 'transmitFifo', FIFO_DEPTH);
    this.waveform = new Waveform(states, pins, this.txd, clock);
    this.state = states.keep(
      'transmitter',
      {
        phase: 'idle' as Phase,
        /** The frame in the shift register. Times are in cycles, and need not be whole. */
        frame: widen({ start: 0, cyclesPerStep: 1, bits: -1, steps: 0 }, 'start'),
        byte: 0,
        length: 0,
        /** Nothing has kept any of the frame from the pin. */
        intact: false,
        /** The level that a break or loopback forces on TXD. */
        forced: null as 0 | 1 | null,
        /** The cycle at which CTS was released; Infinity while it is asserted. */
        ctsLostAt: 0,
        heldTwo: false,
        /** From which cycle on the THRE interrupt is pending. */
        emptyCycle: Infinity,
      },
      { beforeSave: () => this.catchUp() },
    );
    this.pacer = new Pacer(states.scope('transmitter'), clock, this);
    this.pacer.driveLazily(pins, [this.txd], this);
  }

  /** The transmitter's bits of LSR. */
  get status(): number {
    if (this.fifo.count > 0) return 0;
    return this.state.phase === 'shifting' ? THRE.mask : THRE.mask | TEMT.mask;
  }

  /** Whether an RS-485 driver must be on. */
  get driving(): boolean {
    return this.fifo.count > 0 || this.state.phase !== 'idle';
  }

  /** How many bytes wait in the FIFO. */
  get count(): number {
    return this.fifo.count;
  }

  get emptyCycle(): number {
    return this.state.emptyCycle;
  }

  get reachesPin(): boolean {
    return this.txd.pins.length > 0 && this.state.forced === null;
  }

  /** The serial output inside the chip, which loopback feeds to the receiver. Valid until the next call. */
  get line(): Readonly<LinePlan> {
    const { plan, clock } = this;
    const { start, cyclesPerStep, bits } = this.state.frame;
    if (this.settings.sendingBreak) return STEADY_LOW;
    if (this.state.phase !== 'shifting') return STEADY_HIGH;
    if (!clock.running) return (bits >> this.stepsPassed()) & 1 ? STEADY_HIGH : STEADY_LOW;
    plan.start = clock.timeOf(start);
    plan.bitTime = (cyclesPerStep * SECOND) / clock.hz;
    plan.bits = bits;
    return plan;
  }

  /** The same, as it goes to the pins. */
  get pinLine(): Readonly<LinePlan> {
    return this.settings.loopback ? STEADY_HIGH : this.line;
  }

  /** Whether a byte is on its way through a pin, though the clock may have stopped. */
  get inFrame(): boolean {
    return this.state.phase === 'shifting' && this.state.intact;
  }

  /** The byte in the shift register, if it will arrive whole. */
  get shifting(): number | undefined {
    return this.inFrame && this.clock.running ? this.state.byte : undefined;
  }

  /** The bytes in the FIFO that will follow it if nothing changes, and the board time at which they begin. */
  get queued(): { readonly bytes: readonly number[]; readonly start: number } {
    const { fifo, clock, state } = this;
    const length = this.mayStart(Infinity) ? fifo.count : 0;
    const bytes = Array.from({ length }, (_, index) => fifo.at(index) & this.settings.format.dataMask);
    return { bytes, start: clock.timeOf(this.cycleOfBit(state.length)) };
  }

  catchUp(): void {
    this.takeDueSteps();
    this.waveform.catchUp();
  }

  watchChanged(): void {
    this.waveform.watchChanged();
  }

  nextEdge(): number {
    return this.waveform.nextEdge();
  }

  /** Also ends the putting off until the next step, because whoever asks may be about to change something. */
  takeDueSteps(): void {
    this.pacer.catchUp();
  }

  /** A write to THR. False if the FIFO was full, and the byte is lost. */
  write(byte: number): boolean {
    const { fifo, state } = this;
    this.takeDueSteps();
    if (fifo.count >= this.settings.depth) return false;
    fifo.push(byte);
    this.written.emit();
    state.emptyCycle = Infinity;
    if (fifo.count > 1) state.heldTwo = true;
    else this.proceed();
    return true;
  }

  flush(): void {
    this.takeDueSteps();
    if (this.fifo.count === 0) return;
    this.fifo.clear();
    this.becomeEmpty(this.clock.now);
    this.proceed();
  }

  clearEmptyInterrupt(): void {
    this.state.emptyCycle = Infinity;
  }

  /** Enabling the interrupt on an empty FIFO raises it, after the delay that gives firmware time to write. True if so. */
  emptyInterruptEnabled(): boolean {
    const raises = this.fifo.count === 0 && this.state.emptyCycle === Infinity;
    if (raises) this.becomeEmpty(this.clock.now);
    return raises;
  }

  setClearToSend(asserted: boolean): void {
    const { state } = this;
    if (asserted === (state.ctsLostAt === Infinity)) return;
    this.takeDueSteps();
    state.ctsLostAt = asserted ? Infinity : this.clock.now;
    this.proceed();
  }

  settingsChanged(): void {
    const { state, settings } = this;
    const forced = settings.loopback ? 1 : settings.sendingBreak ? 0 : null;
    if (forced !== state.forced) {
      state.forced = forced;
      state.intact = false;
      this.redrawPin();
    }
    this.lineChanged.emit();
    this.proceed();
  }

  reset(): void {
    const { state } = this;
    this.takeDueSteps();
    this.fifo.clear();
    this.pacer.cancel();
    state.phase = 'idle';
    state.forced = null;
    state.heldTwo = false;
    state.emptyCycle = Infinity;
    this.redrawPin();
  }

  /** A byte is complete at the first step after its last data bit. */
  step(): void {
    const { state } = this;
    const { now } = this.pacer;
    const end = this.cycleOfBit(state.length);
    if (state.phase === 'trailing') {
      state.phase = 'idle';
    } else {
      if (state.phase === 'shifting' && state.intact && this.reachesPin) this.sent.emit(state.byte);
      if (now < end) state.phase = 'stopping';
      else if (this.fifo.count > 0 && this.mayStart(this.cycleOfBit(state.length - 0.5))) this.load(end);
      else state.phase = this.settings.autoDirection ? 'trailing' : 'idle';
    }
    this.proceed();
    if (now >= this.pacer.exactCycle) this.onProgress();
  }

  /** Up to the end of the first byte that is needed on time, or that leaves the FIFO empty. */
  slack(): number {
    const { state, fifo, settings } = this;
    if (fifo.count < 2 || state.phase !== 'shifting' || state.forced !== null || this.txd.watched) return 0;
    if (settings.autoCts || !settings.transmitEnabled || !this.mayBeLate(state.byte)) return 0;
    const { format, cyclesPerBit } = settings;
    // Summed as the steps will sum it, so that the two agree to the last bit.
    let end = this.cycleOfBit(state.length) + format.length * cyclesPerBit;
    for (let index = 0; index < fifo.count - 2 && this.mayBeLate(fifo.at(index) & format.dataMask); index++) {
      end += format.length * cyclesPerBit;
    }
    return Math.ceil(end) - this.pacer.due;
  }

  private cycleOfBit(position: number): number {
    return this.state.frame.start + position * this.state.frame.cyclesPerStep;
  }

  private stepsPassed(): number {
    const { start, cyclesPerStep, steps } = this.state.frame;
    return Math.min(Math.max(Math.floor((this.clock.now - start) / cyclesPerStep), 0), steps - 1);
  }

  /** Auto-CTS judges CTS at that cycle (UM10398 13.5.8.1.2). */
  private mayStart(judgedAt: number): boolean {
    const { transmitEnabled, autoCts } = this.settings;
    return transmitEnabled && this.clock.running && (!autoCts || this.state.ctsLostAt >= judgedAt);
  }

  /** Starts the next byte if the line is free, and plans what comes next. */
  private proceed(): void {
    const { phase } = this.state;
    const free = phase === 'idle' || phase === 'trailing';
    if (free && this.fifo.count > 0 && this.mayStart(Infinity)) this.load(this.clock.now);
    const due = Math.ceil(this.endOfPhase());
    if (due !== this.pacer.due) this.pacer.at(due);
  }

  private endOfPhase(): number {
    const { phase, length, frame } = this.state;
    if (phase === 'idle') return Infinity;
    if (phase === 'trailing') return this.cycleOfBit(length + this.settings.directionDelay);
    // With more to send, TEMT will not rise, so nothing happens in the middle of the stop bit.
    return this.cycleOfBit(phase === 'shifting' && this.fifo.count === 0 ? frame.steps - 0.5 : length);
  }

  private load(start: number): void {
    const { state, fifo } = this;
    const { frame } = state;
    const { format, cyclesPerBit } = this.settings;
    state.phase = 'shifting';
    state.byte = fifo.pop() & format.dataMask;
    state.length = format.length;
    state.intact = this.reachesPin;
    frame.start = start;
    frame.cyclesPerStep = cyclesPerBit;
    frame.bits = format.encode(state.byte);
    frame.steps = format.stopIndex + 1;
    if (fifo.count === 0) this.becomeEmpty(start);
    if (state.forced === null) this.waveform.play(frame);
    this.lineChanged.emit();
  }

  /** The interrupt is late by a character less its stop bit, unless the FIFO held two bytes (UM10398 13.5.5). */
  private becomeEmpty(cycle: number): void {
    const { state } = this;
    const { format, cyclesPerBit } = this.settings;
    state.emptyCycle = Math.ceil(cycle + (state.heldTwo ? 0 : (format.length - 1) * cyclesPerBit));
    state.heldTwo = false;
  }

  private redrawPin(): void {
    const { forced, phase, frame } = this.state;
    if (forced !== null || phase !== 'shifting') {
      this.waveform.hold(forced ?? 1);
      return;
    }
    const passed = this.stepsPassed();
    const start = this.cycleOfBit(passed);
    this.waveform.play({ ...frame, start, bits: frame.bits >> passed, steps: frame.steps - passed });
  }
}
