import { Emitter } from '../base/emitter.js';
import { UserError } from '../base/errors.js';
import { type Duration, MICROSECOND } from '../base/units.js';
import type { Board } from '../board/board.js';
import type { ChipStop } from '../chip/chip.js';
import { SEMIHOSTING_BKPT } from '../cpu/debug/debug-unit.js';
import type { CoreStop } from '../cpu/core/stop.js';
import { TimedActions, type TimedAction, type Moment } from './timed-actions.js';
import type { Breakpoints } from './breakpoints.js';
import type { History } from './history/history.js';
import type { Semihosting } from './semihosting/semihosting.js';
import { Stopwatch } from './stopwatch.js';
import type { ResumeAction, StopEvent } from './target.js';

/** Most steps end within this, and are then answered without waiting for the host's next slice. */
const STEP_HEAD_START = 100 * MICROSECOND;
/** The same for going backwards, in milliseconds of host time. */
const REVERSE_HEAD_START_MS = 20;
const REVERSE_SLICE_MS = 3;

/** Whether the chip runs, and why it stopped. It moves only inside `runUntil`, which the host calls. */
export class RunControl {
  readonly stopped = new Emitter<StopEvent>();
  /** The host should run it, or think again about how fast. */
  readonly resumed = new Emitter();
  readonly timedActions: TimedActions;
  readonly stopwatch: Stopwatch;
  /** A step ends in a handler that falls due, as on silicon, instead of letting it run unseen. */
  stepsIntoHandlers = false;
  /** How long a step runs inside `resume`. It must be 0 where boards have to keep pace with each other. */
  stepHeadStart = STEP_HEAD_START;
  /** The speed while nobody has chosen one. */
  defaultSpeed = Infinity;
  running = false;
  /** The latest `runUntil` has ended on a semihosting read for which there is no input yet. */
  awaitsInput = false;
  lastStop: StopEvent = { reason: 'reset' };
  /** True while the firmware runs. At other times, whatever touches the chip comes from outside. */
  insideChip = false;
  /** Undefined unless the run is recorded. */
  history: History | undefined;
  private readonly skipBkpt: () => CoreStop | undefined;
  private readonly runHalted: (end: Moment) => void;
  private pace: number | undefined;
  private stopPc = 0;
  private timeLimit: TimedAction | undefined;
  /** A limit that starts to count at the next resume. */
  private comingLimit: Duration | undefined;
  private paused = false;
  private requestedStop: StopEvent | undefined;
  private steppedOffBreakpoint = false;

  constructor(
    private readonly board: Board,
    private readonly breakpoints: Breakpoints,
    private readonly semihosting: Semihosting,
  ) {
    this.timedActions = new TimedActions(board);
    this.stopwatch = new Stopwatch(board);
    board.chip.core.debug.halted = true;
    board.restarted.on(() => board.inputs.replaying || this.afterReset());
    this.skipBkpt = board.inputs.define('bkpt', () => board.chip.core.skipBkpt());
    this.runHalted = board.inputs.define('advance', ({ time, cycle }) => board.chip.runHalted(time, cycle));
  }

  /** Chip seconds per second of wall time; Infinity is as fast as possible. */
  get speed(): number {
    return this.pace ?? this.defaultSpeed;
  }

  get chosenSpeed(): number | undefined {
    return this.pace;
  }

  set chosenSpeed(speed: number | undefined) {
    this.pace = speed;
    if (this.running) this.resumed.emit();
  }

  /** The board time up to which nothing will happen, unless something comes from outside. */
  get quietUntil(): number {
    return this.nextEvent({ coreRuns: true });
  }

  get isInPast(): boolean {
    return this.history?.inPast ?? false;
  }

  /** The same for a core that is let run, or kept halted. */
  nextEvent({ coreRuns }: { coreRuns: boolean }): number {
    const { chip, scheduler, inputs } = this.board;
    const { nextTime, nextCycle } = this.timedActions;
    if (inputs.replaying) return scheduler.now;
    return Math.min(
      coreRuns ? chip.quietUntil : scheduler.next,
      nextTime,
      chip.syscon.clocks.system.timeOf(nextCycle),
    );
  }

  useHistory(history: History): History {
    history.rewound.on(({ time, cycles }) => {
      this.timedActions.moveFrom({ time, cycle: cycles }, this.timeLimit);
      this.breakpoints.noteNewFuture();
    });
    return (this.history = history);
  }

  resume(action: ResumeAction): void {
    this.breakpoints.beforeResume();
    if (action.kind !== 'range' && action.reverse) return this.resumeBackwards(action);
    this.history?.noteResume(action, this.stepsIntoHandlers);
    const { core } = this.board.chip;
    const { reason } = this.lastStop;
    const fromSamePlace = !this.running && core.readRegister('pc') === this.stopPc;
    this.timeLap(action);
    const [start, end] = action.kind === 'range' ? [action.start, action.end] : [0, 0];
    core.debug.step =
      action.kind === 'continue' ? undefined : { start, end, intoHandlers: this.stepsIntoHandlers };
    core.debug.halted = false;
    this.running = true;
    if (this.comingLimit) this.stopIn(this.comingLimit);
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

  /** This run, or else the next, stops after that long at the latest. Undefined takes the limit away. */
  stopIn(duration: Duration | undefined): void {
    const { timedActions } = this;
    timedActions.cancel(this.timeLimit);
    this.timeLimit = undefined;
    this.comingLimit = this.running ? undefined : duration;
    if (duration && this.running)
      this.timeLimit = timedActions.add(timedActions.momentIn(duration), () => this.halt({ reason: 'time' }));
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
    if (this.history?.reversing) return this.goBack(REVERSE_SLICE_MS);
    this.paused = this.awaitsInput = false;
    if (this.running) this.timedActions.runDue();
    while (this.running && !this.isPaused() && this.board.scheduler.now < until) this.runOnce(until);
  }

  /** In the past, where no pace is kept: goes on, either way, for a few milliseconds of host time at most. */
  replayALittle(): void {
    if (this.history?.reversing) this.goBack(REVERSE_SLICE_MS);
    else if (this.running && this.board.inputs.replaying) this.runOnce(Infinity);
  }

  bookmark(): (() => boolean) | undefined {
    const { history, lastStop, stopPc } = this;
    if (!history || this.running) return undefined;
    const { position } = history;
    return () => {
      if (this.running || !history.goBackTo(position)) return false;
      this.lastStop = lastStop;
      this.stopPc = stopPc;
      return true;
    };
  }

  /** Ends any run through the past, and leaves the board at the latest moment that it has seen. */
  returnToPresent(): void {
    if (!this.history?.inPast) return;
    this.halt();
    this.history.returnToPresent();
    this.lastStop = { reason: 'interrupt' };
  }

  /** The board, halted, has been given a saved state in place of the one that it had at that moment. */
  noteLoad(previous: Moment): void {
    this.timedActions.moveFrom(previous, undefined);
    this.breakpoints.noteNewFuture();
    this.board.chip.core.debug.forgetPass();
    this.stopwatch.startLap();
    this.lastStop = { reason: 'interrupt' };
  }

  /** Lets the peripherals run up to that moment while the core stays where it is, or until `pause`. */
  advanceHalted(end: Moment): void {
    const { timedActions, board } = this;
    if (this.running) throw new UserError('The chip is running. Halt it first.');
    // In the past, this brings back the timed commands of the future that it drops.
    board.probe.finishBoot();
    const stuck = () => end.time === Infinity && !board.chip.syscon.clocks.system.running;
    this.paused = false;
    while (!timedActions.hasCome(end) && !stuck() && !this.isPaused()) {
      this.runHalted({
        time: Math.min(end.time, timedActions.nextTime),
        cycle: Math.min(end.cycle, timedActions.nextCycle),
      });
      board.probe.finishBoot();
      timedActions.runDue();
    }
  }

  private runOnce(until: number): void {
    const { timedActions } = this;
    let stop: ChipStop | undefined;
    try {
      this.insideChip = true;
      stop = (this.history ?? this.board.chip).run(
        Math.min(until, timedActions.nextTime),
        timedActions.nextCycle,
      );
    } finally {
      this.insideChip = false;
    }
    if (stop) this.handle(stop);
    if (this.requestedStop) this.halt(this.requestedStop);
    timedActions.runDue();
  }

  private resumeBackwards(action: ResumeAction): void {
    const { debug } = this.board.chip.core;
    if (!this.history)
      throw new UserError('No history is kept, so the chip cannot run backwards. See --history.');
    this.stopwatch.startLap();
    debug.step = undefined;
    this.history.noteResume(action, this.stepsIntoHandlers);
    this.running = true;
    this.goBack(REVERSE_HEAD_START_MS);
    if (this.isRunning()) this.resumed.emit();
  }

  private goBack(milliseconds: number): void {
    const stop = this.history?.goBack(milliseconds);
    if (stop) this.finishRun(stop, stop.reason === 'breakpoint');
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
    const leavesBreakpoint = kind === 'continue' && reason === 'step' && this.steppedOffBreakpoint;
    // GDB also steps over the access before it shows a watchpoint's stop.
    if (!leavesBreakpoint && !(kind === 'step' && reason === 'watchpoint')) this.stopwatch.startLap();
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
        return this.breakpoints.passesHere() ? undefined : this.finishRun(this.breakpoints.stopEvent());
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
    if (!this.board.inputs.replaying) this.board.probe.finishBoot();
    if (this.running) this.finishRun({ reason: 'reset' });
    else this.lastStop = { reason: 'reset' };
  }

  /** After an exit the PC stays on the call, so that running on only exits again. */
  private semihost(): void {
    const code = this.semihosting.serve();
    this.awaitsInput = code === 'waiting';
    if (code === 'waiting') this.pause();
    else if (code === undefined) this.passBkpt();
    else this.finishRun({ reason: 'exit', code });
  }

  private passBkpt(): void {
    // In the past, passing it is the next input of the log.
    if (this.board.inputs.replaying) return this.board.chip.core.debug.passOnce();
    const stop = this.skipBkpt();
    if (stop && this.running) this.handle(stop);
  }

  /** `isAhead`: what stopped the chip belongs to the next instruction, which must be let by on resuming. */
  private finishRun(stop: StopEvent, isAhead = true): void {
    if (!this.running) return;
    const { core } = this.board.chip;
    core.debug.step = undefined;
    this.history?.noteStop(stop);
    this.running = false;
    this.requestedStop = undefined;
    this.lastStop = stop;
    this.stopPc = isAhead ? core.readRegister('pc') : NaN;
    core.debug.halted = true;
    if (stop.reason !== 'step' && !('tentative' in stop)) this.stopIn(undefined);
    this.stopped.emit(stop);
  }
}
