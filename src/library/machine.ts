import type { Notice } from '../base/notice.js';
import type { Board } from '../board/board.js';
import { Station } from '../board/links/station.js';
import type { BoardTarget } from '../debug/board-target.js';
import type { StopEvent } from '../debug/target.js';
import type * as Api from './api.js';
import { appendBounded } from './lists.js';
import { Timeline } from './timeline.js';
import { Transcript } from './transcript.js';
import type { Failure } from './wait.js';

const FAULTS: readonly string[] = ['hardfault', 'lockup', 'bkpt'];

/** What stands behind one public board: runs it for its timeline, and notes what should end a wait. */
export class Machine {
  readonly board: Board;
  readonly station: Station;
  readonly notices: Notice[] = [];
  readonly uart = new Transcript(this, 'the UART');
  readonly semihosting = new Transcript(this, 'the semihosting console');
  /** The sockets that lead to other boards. */
  readonly joinedAt = new Set<string>();
  timeline: Timeline;
  exitCode: number | undefined = undefined;
  /** Until the timeline takes it. */
  failure: Failure | undefined = undefined;
  /** Set while a GDB port is open. */
  debuggerAttached: (() => boolean) | undefined = undefined;
  private latestNotice: Notice | undefined = undefined;

  constructor(
    readonly owner: Api.Board,
    readonly target: BoardTarget,
  ) {
    const board = (this.board = target.board);
    this.station = new Station(board, this);
    this.timeline = new Timeline(this);
    target.run.stepHeadStart = 0;
    target.notices.on((notice) => appendBounded(this.notices, (this.latestNotice = notice)));
    target.printed.on(({ source, bytes }) => {
      if (!board.door.replaying && (source === 'uart' || source === 'semihosting')) this[source].add(bytes);
    });
    target.stopped.on((stop) => this.noteStop(stop));
    board.chip.wasReset.on(() => (this.exitCode = undefined));
    board.devices.events.on(({ device, event, detail }) => {
      if (event !== 'error') return;
      const text = `The device ${device} failed: ${detail instanceof Error ? detail.message : String(detail)}`;
      this.fail({ reason: 'device', text, cause: detail });
    });
  }

  get debugged(): boolean {
    return this.debuggerAttached?.() ?? false;
  }

  /** A debugger has it halted, and so time stands still. */
  get held(): boolean {
    return !this.target.running && this.debugged;
  }

  /** Whether the firmware has exited, and its UART has sent all that it will. */
  get finished(): boolean {
    if (this.exitCode === undefined) return false;
    const { shifting, queued } = this.board.uart.uart.transmitter;
    return this.held || (shifting === undefined && queued.bytes.length === 0);
  }

  get quietUntil(): number {
    const { run } = this.target;
    const { chip, scheduler } = this.board;
    const { core } = chip;
    if (this.exitCode === undefined && (chip.busy || core.wakeRequested)) return run.quietUntil;
    const tick = this.exitCode === undefined && core.sysTickCanWake() ? core.sysTick.dueAt : Infinity;
    const cycle = Math.min(tick, run.agenda.nextCycle);
    return Math.min(scheduler.next, run.agenda.nextTime, chip.syscon.clocks.system.timeOf(cycle));
  }

  /** After an exit the core stays where it is, and the peripherals go on. */
  runUntil(time: number): void {
    const { target, board } = this;
    if (this.held) return;
    this.latestNotice = undefined;
    if (this.exitCode !== undefined && !target.running) {
      const amount = Math.max(Math.min(time, this.quietUntil) - board.scheduler.now, 1e-3);
      target.run.advanceHalted({ amount, unit: 'ns' });
    } else {
      if (!target.running) target.resume({ kind: 'continue' });
      target.run.runUntil(time);
    }
    this.timeline.afterTurn(this);
  }

  heardNews(): void {
    this.timeline.afterTurn(this);
  }

  readonly pause = (): void => this.target.run.pause();

  /** Between waits the chip is halted, as monitor commands expect, unless a debugger has a say. */
  rest(): void {
    if (!this.debugged) this.target.halt();
  }

  fail(failure: Omit<Failure, 'machine'>): void {
    this.failure ??= { ...failure, machine: this };
    this.pause();
  }

  private noteStop(stop: StopEvent): void {
    const text = this.latestNotice?.text ?? `The chip has stopped: ${stop.reason}.`;
    if (stop.reason === 'exit') this.exitCode = stop.code;
    else if (FAULTS.includes(stop.reason)) this.fail({ reason: 'fault', text });
    else if (stop.reason !== 'interrupt' && !this.debugged) this.fail({ reason: 'stopped', text });
  }
}
