import { Emitter } from '../base/emitter.js';
import { UserError } from '../base/errors.js';
import { type Duration, MICROSECOND } from '../base/units.js';
import type { Board } from '../board/board.js';
import type { ChipStop } from '../chip/chip.js';
import { SEMIHOSTING_BKPT } from '../cpu/debug-unit.js';
import { Agenda, type Appointment } from './agenda.js';
import type { Breakpoints } from './breakpoints.js';
import type { Semihosting } from './semihosting.js';
import { Stopwatch } from './stopwatch.js';
import type { ResumeAction, StopEvent } from './target.js';

/** Most steps end within this, and are then answered without waiting for the host's next slice. */
const STEP_HEAD_START = 100 * MICROSECOND;

/** Whether the chip runs, and why it stopped. It moves only inside `runUntil`, which the host calls. */
export class RunControl {
  readonly stopped = new Emitter<StopEvent>();
  /** The host should run it, or think again about how fast. */
  readonly resumed = new Emitter();
  readonly agenda: Agenda;
  readonly stopwatch: Stopwatch;
  /** A step ends in a handler that falls due, as on silicon, instead of letting it run unseen. */
  stepsIntoHandlers = false;
  /** How long a step runs inside `resume`. It must be 0 where boards have to keep pace with each other. */
  stepHeadStart = STEP_HEAD_START;
  running = false;
  lastStop: StopEvent = { reason: 'reset' };
  /** True while the firmware runs. At other times, whatever touches the chip comes from outside. */
  insideChip = false;
  private pace = Infinity;
  private stopPc = 0;
  private timeLimit: Appointment | undefined;
  private paused = false;
  private requestedStop: StopEvent | undefined;
  private steppedOffBreakpoint = false;

  constructor(
    private readonly board: Board,
    private readonly breakpoints: Breakpoints,
    private readonly semihosting: Semihosting,
  ) {
    this.agenda = new Agenda(board);
    this.stopwatch = new Stopwatch(board);
    board.chip.core.debug.halted = true;
    board.restarted.on(() => this.afterReset());
  }

  /** Chip seconds per second of wall time; Infinity is as fast as possible. */
  get speed(): number {
    return this.pace;
  }

  set speed(speed: number) {
    this.pace = speed;
    if (this.running) this.resumed.emit();
  }

  /** The board time up to which nothing will happen, unless something comes from outside. */
  get quietUntil(): number {
    const { chip } = this.board;
    const { nextTime, nextCycle } = this.agenda;
    return Math.min(chip.quietUntil, nextTime, chip.syscon.clocks.system.timeOf(nextCycle));
  }

  resume(action: ResumeAction): void {
    const { core } = this.board.chip;
    const { reason } = this.lastStop;
    const fromSamePlace = !this.running && core.readRegister('pc') === this.stopPc;
    this.timeLap(action);
    const [start, end] = action.kind === 'range' ? [action.start, action.end] : [0, 0];
    core.debug.step =
      action.kind === 'continue' ? undefined : { start, end, intoHandlers: this.stepsIntoHandlers };
    core.debug.halted = false;
    this.running = true;
    if (fromSamePlace && (reason === 'breakpoint' || reason === 'watchpoint')) core.debug.passOnce(reason);
    if (fromSamePlace && reason === 'bkpt') this.passBkpt();
    if (action.kind !== 'continue') this.runUntil(this.board.scheduler.now + this.stepHeadStart);
    if (this.isRunning()) this.resumed.emit();
  }

  /** Stops a running chip: at once or, from inside one of its events, at the next instruction boundary. */
  halt(stop: StopEvent = { reason: 'interrupt' }): void {
    if (!this.running) return;
    if (!this.insideChip) return this.finishRun(stop);
    this.requestedStop ??= stop;
    this.board.chip.endRun();
  }

  /** Makes `runUntil` return at the next instruction boundary. The chip still counts as running. */
  pause(): void {
    this.paused = true;
    this.board.chip.endRun();
  }

  /** The run that follows stops after that long at the latest. */
  stopIn(duration: Duration): void {
    this.agenda.cancel(this.timeLimit);
    this.timeLimit = this.agenda.add(this.agenda.momentIn(duration), () => this.halt({ reason: 'time' }));
  }

  /** Applies a reset from outside, and leaves the chip halted on its first user instruction or in ISP. */
  resetAndHalt(reset: () => void): void {
    reset();
    this.board.probe.finishBoot();
    this.halt();
    this.lastStop = { reason: 'reset' };
  }

  /** Runs to the first instruction boundary at or past that board time, unless it stops first. */
  runUntil(until: number): void {
    const { agenda } = this;
    const { chip, scheduler } = this.board;
    this.paused = false;
    if (this.running) agenda.keepDue();
    while (this.running && !this.isPaused() && scheduler.now < until) {
      let stop: ChipStop | undefined;
      try {
        this.insideChip = true;
        stop = chip.run(Math.min(until, agenda.nextTime), agenda.nextCycle);
      } finally {
        this.insideChip = false;
      }
      if (stop) this.handle(stop);
      if (this.requestedStop) this.halt(this.requestedStop);
      agenda.keepDue();
    }
  }

  /** Lets the peripherals run for that long while the core stays where it is. */
  advanceHalted(duration: Duration): void {
    const { agenda, board } = this;
    if (this.running) throw new UserError('The chip is running. Halt it first.');
    const end = agenda.momentIn(duration);
    const stuck = () => end.time === Infinity && !board.chip.syscon.clocks.system.running;
    while (!agenda.hasCome(end) && !stuck()) {
      board.chip.runHalted(Math.min(end.time, agenda.nextTime), Math.min(end.cycle, agenda.nextCycle));
      board.probe.finishBoot();
      agenda.keepDue();
    }
  }

  private isPaused(): boolean {
    return this.paused;
  }

  private isRunning(): boolean {
    return this.running;
  }

  /** GDB leaves a breakpoint by a step and then a continue. The user sees no stop in between. */
  private timeLap({ kind }: ResumeAction): void {
    if (this.running) return;
    const { reason } = this.lastStop;
    if (!(kind === 'continue' && reason === 'step' && this.steppedOffBreakpoint)) this.stopwatch.startLap();
    this.steppedOffBreakpoint = kind === 'step' && reason === 'breakpoint';
  }

  private handle(stop: ChipStop): void {
    switch (stop.kind) {
      case 'reset':
        return this.afterReset();
      case 'bkpt':
        return stop.immediate === SEMIHOSTING_BKPT ? this.semihost() : this.finishRun({ reason: 'bkpt' });
      case 'step':
        this.breakpoints.printHere();
        return this.finishRun({ reason: 'step' });
      case 'breakpoint':
        if (this.breakpoints.passesHere()) return;
        return this.finishRun({
          reason: 'breakpoint',
          kind: this.breakpoints.kindAt(this.board.chip.core.readRegister('pc')),
        });
      case 'watchpoint':
        return this.finishRun({ reason: 'watchpoint', kind: stop.watch, address: stop.address });
      case 'lockup':
        // Whoever lets HardFaults pass may well be testing that the watchdog recovers from this.
        if (!this.board.chip.core.debug.catchHardFault && this.board.scheduler.restartPending) return;
        return this.finishRun({ reason: 'lockup' });
      default:
        return this.finishRun({ reason: stop.kind });
    }
  }

  private afterReset(): void {
    const { debug } = this.board.chip.core;
    const caught = debug.catchReset || debug.step !== undefined;
    if (this.running && !caught) return;
    this.board.probe.finishBoot();
    if (this.running) this.finishRun({ reason: 'reset' });
    else this.lastStop = { reason: 'reset' };
  }

  /** After an exit the PC stays on the call, so that running on only exits again. */
  private semihost(): void {
    const code = this.semihosting.serve();
    if (code === undefined) this.passBkpt();
    else this.finishRun({ reason: 'exit', code });
  }

  private passBkpt(): void {
    const { chip } = this.board;
    const stop = chip.core.skipBkpt();
    if (chip.settle()) this.afterReset();
    else if (stop) this.handle(stop);
  }

  private finishRun(stop: StopEvent): void {
    if (!this.running) return;
    const { core } = this.board.chip;
    this.running = false;
    this.requestedStop = undefined;
    this.lastStop = stop;
    this.stopPc = core.readRegister('pc');
    core.debug.step = undefined;
    core.debug.halted = true;
    if (stop.reason !== 'step') {
      this.agenda.cancel(this.timeLimit);
      this.timeLimit = undefined;
    }
    this.stopped.emit(stop);
  }
}
