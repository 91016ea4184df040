import { Emitter } from '../base/emitter.js';
import { describeError } from '../base/errors.js';
import type { Breakpoint, ResumeAction, StopEvent, Target } from '../debug/target.js';
import { Connection, type Link, type PacketListener } from './connection.js';
import { Dispatcher } from './dispatcher.js';
import { ERROR } from './encoding.js';
import { Receipts } from './receipts.js';
import { stopReply } from './stop-reply.js';
import type { Stub } from './stub.js';
import { ThreadView } from './thread-view.js';
import type { Underway } from './underway.js';

/** One debugger, and what it has been told about the run. It owns its breakpoints. */
export class Client implements PacketListener {
  readonly connection: Connection;
  readonly target: Target;
  readonly threads: ThreadView;
  readonly receipts: Receipts;
  /** Just before the chip is set going for it, and just before it is told of a stop. */
  readonly resuming = new Emitter<ResumeAction>();
  readonly stopping = new Emitter<StopEvent>();
  /** What it offered in `qSupported`. */
  features: ReadonlySet<string> = new Set();
  /** In `extended-remote` mode, the connection outlives a detach or a kill. */
  extended = false;
  /** Between the load of a vector table and GDB's own write of the entry address to the PC. */
  justLoaded = false;
  /** Until its first packet, a connection may be no more than a check that the port is open. */
  hasSpoken = false;
  hasResumed = false;
  /** It has resumed, and is owed a stop reply. */
  waiting = false;
  /** Its latest resume was a step. */
  stepping = false;
  /** After OpenOCD's `gdb_sync`, a step executes nothing. It only makes GDB read the registers again. */
  skipsNextStep = false;
  /** Its latest monitor command that was not over at once. */
  command: Underway | undefined;
  private runOwner: object | undefined;
  private readonly dispatcher: Dispatcher;
  private reportedStop: StopEvent | undefined;
  private missedStop: StopEvent | undefined;
  private interruptQueued = false;

  constructor(
    readonly stub: Stub,
    link: Link,
  ) {
    this.target = stub.target;
    this.connection = new Connection(link, stub.log, this);
    this.receipts = new Receipts(this.connection);
    this.threads = new ThreadView(this.target, (text) => this.warn(text));
    this.dispatcher = new Dispatcher(this);
  }

  /** Whether it has yet to read much of what was sent. */
  get isBehind(): boolean {
    return this.connection.congested || this.receipts.isBehind;
  }

  /** Of the clients that we know, only GDB offers this. */
  get isGdb(): boolean {
    return this.features.has('qRelocInsn+');
  }

  onPacket(payload: string): void {
    if (!this.hasSpoken) this.stub.attach(this);
    this.hasSpoken = true;
    // After Ctrl-C, GDB no longer waits for that reply, and would take it for this one's.
    this.command?.cancel();
    const reply = this.dispatcher.dispatch(payload);
    if (reply !== undefined) this.connection.send(reply);
    this.stub.releaseWaiters();
  }

  onInterrupt(): void {
    if (this.waiting) {
      this.target.halt();
      this.stub.releaseWaiters();
    } else {
      // It crossed with a stop reply, perhaps one of many that GDB handles unseen. The protocol has it wait.
      this.interruptQueued = this.isCurrent(this.reportedStop);
    }
  }

  /** A Ctrl-C that falls into a File-I/O request comes with its answer, perhaps as well as on its own. */
  onReceipt(interrupts: boolean): void {
    if (interrupts && (this.waiting || this.reportedStop?.reason !== 'interrupt')) this.onInterrupt();
    this.stub.catchUp();
  }

  /** The reply is the next stop, with console text before it. */
  resume(action: ResumeAction): void {
    const interrupted = this.interruptQueued && this.isCurrent(this.reportedStop);
    this.interruptQueued = false;
    this.stub.admit(this);
    this.waiting = this.hasResumed = true;
    this.stepping = action.kind !== 'continue';
    const skipped = this.skipsNextStep && this.stepping && !this.target.running;
    this.skipsNextStep = false;
    if (this.isCurrent(this.missedStop)) this.reportStop(this.target.lastStop);
    else if (skipped) this.reportStop({ reason: 'step' });
    else if (interrupted) this.reportStop({ reason: 'interrupt' });
    else this.startRun(action);
  }

  reportStop(stop: StopEvent): void {
    this.waiting = false;
    this.missedStop = undefined;
    this.reportedStop = stop;
    this.removeBreakpointsOfRun();
    this.threads.stopped();
    this.stopping.emit(stop);
    this.stub.flushConsole([this]);
    this.connection.send(stopReply(this.target, stop, this));
  }

  /** One that the server needs, until the next stop reply. */
  addBreakpointForThisRun(breakpoint: Breakpoint): void {
    this.target.addBreakpoint((this.runOwner ??= {}), breakpoint);
  }

  removeBreakpointsOfRun(): void {
    if (this.runOwner) this.target.removeBreakpointsOf(this.runOwner);
    this.runOwner = undefined;
  }

  /** To the log, and to the console when the protocol next allows it. */
  warn(text: string): void {
    this.connection.complain(text);
    this.stub.console.addLine(`Warning: ${text}`);
  }

  /** Keeps a stop that came behind the prompt for the next resume; undefined forgets it. */
  missStop(stop: StopEvent | undefined): void {
    this.missedStop = stop;
  }

  /** The answer to `?`. */
  describeHalt(): string {
    this.threads.stopped();
    const reply = this.describeCore();
    this.missedStop = undefined;
    return reply;
  }

  /** A stop that was not this client's own, such as another's watchpoint, is a plain trap. */
  describeCore(): string {
    const isOwn = this.isCurrent(this.reportedStop) || this.isCurrent(this.missedStop);
    return stopReply(this.target, isOwn ? this.target.lastStop : { reason: 'step' }, this);
  }

  /** Whether the chip is still in that stop, with no run or reset since. */
  private isCurrent(stop: StopEvent | undefined): boolean {
    return stop === this.target.lastStop && !this.target.running;
  }

  private startRun(action: ResumeAction): void {
    this.stub.flushConsole([this]);
    try {
      this.resuming.emit(action);
      this.target.resume(action);
    } catch (error) {
      this.waiting = false;
      this.removeBreakpointsOfRun();
      this.stub.console.addLine(describeError(error));
      this.stub.flushConsole([this]);
      this.connection.send(ERROR);
    }
  }
}
