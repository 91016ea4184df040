/** Which exceptions are enabled, pending and active, and which comes first (UM10398 28.4.3, 28.6.2). */
import { lowestBit } from '../../base/bits.js';
import { Emitter } from '../../base/emitter.js';
import type { StateStore } from '../../base/state.js';
import { widen } from '../../base/widen.js';
import type { CycleCounter } from './counter.js';
import { Slot } from './registers.js';
import type { CoreSystem } from './system.js';

export const Exception = {
  None: 0,
  Nmi: 2,
  HardFault: 3,
  SvCall: 11,
  PendSv: 14,
  SysTick: 15,
  Irq0: 16,
} as const;

export const IRQ_COUNT = 32;
/** Less urgent than any exception. */
const THREAD_PRIORITY = 4;
const SYSTEM_EXCEPTIONS = [
  Exception.Nmi,
  Exception.HardFault,
  Exception.SvCall,
  Exception.PendSv,
  Exception.SysTick,
];

export interface ExceptionState {
  readonly number: number;
  readonly enabled: boolean;
  readonly pending: boolean;
  readonly active: boolean;
  /** 0 to 3; -2 for NMI and -1 for HardFault. */
  readonly priority: number;
  readonly line: boolean;
}

function initialState() {
  return {
    // One bit for each IRQ.
    enabled: 0,
    pending: 0,
    active: 0,
    lines: 0,
    // One bit for each exception number below 16.
    systemPending: 0,
    systemActive: 0,
    nmiLine: false,
    /** The IRQs whose lines still seem high to a handler that returns as instruction number `lateUntil`. */
    lateLines: 0,
    lateUntil: 0,
    minimumLatency: 0,
    priorities: new Int8Array(Exception.Irq0 + IRQ_COUNT),
    /** The cycle in which each IRQ became pending. */
    requestedAt: new Float64Array(IRQ_COUNT),
  };
}

export class Nvic {
  /** These IRQs have just been enabled. */
  readonly irqsEnabled = new Emitter<number>();
  private readonly state: ReturnType<typeof initialState>;
  /** Only for measuring, so it is not saved. */
  private readonly systemRequestedAt = new Float64Array(Exception.Irq0);

  constructor(
    private readonly words: Int32Array,
    private readonly counter: CycleCounter,
    private readonly system: CoreSystem,
    states: StateStore,
  ) {
    this.state = states.keep('nvic', widen(initialState(), 'lateUntil'), {
      afterRestore: () => this.changed(),
    });
    this.reset();
  }

  /** IRQLATENCY: the fewest cycles from an IRQ's request to its handler's first instruction. */
  get minimumLatency(): number {
    return this.state.minimumLatency;
  }

  set minimumLatency(cycles: number) {
    this.state.minimumLatency = cycles;
  }

  get enabledIrqs(): number {
    return this.state.enabled;
  }

  get pendingIrqs(): number {
    return this.state.pending;
  }

  reset(): void {
    const { state } = this;
    state.enabled = state.pending = state.active = state.systemActive = 0;
    state.systemPending = state.nmiLine ? 1 << Exception.Nmi : 0;
    state.priorities.fill(0);
    state.priorities[Exception.Nmi] = -2;
    state.priorities[Exception.HardFault] = -1;
    this.pendIrqs(state.lines);
  }

  setLine(irq: number, level: boolean): void {
    const { state } = this;
    const mask = 1 << irq;
    if (level === ((state.lines & mask) !== 0)) return;
    state.lines ^= mask;
    if (!level || state.pending & mask) return;
    state.pending |= mask;
    state.requestedAt[irq] = this.system.presentCycle();
    if (state.enabled & mask) this.changed();
  }

  /** The line has fallen, but too late for a return that is the last of that many instructions, the running one first. */
  seeFallLate(irq: number, instructions: number): void {
    this.state.lateLines = 1 << irq;
    this.state.lateUntil = this.counter.instructions + instructions;
  }

  setNmiLine(level: boolean): void {
    if (level && !this.state.nmiLine) this.pend(Exception.Nmi);
    this.state.nmiLine = level;
  }

  enableIrqs(mask: number): void {
    this.state.enabled |= mask;
    this.changed();
    this.irqsEnabled.emit(mask);
  }

  disableIrqs(mask: number): void {
    this.state.enabled &= ~mask;
    this.changed();
  }

  pendIrqs(mask: number): void {
    const { state } = this;
    for (let rest = mask & ~state.pending; rest !== 0; rest &= rest - 1) {
      state.requestedAt[lowestBit(rest)] = this.counter.cycles;
    }
    state.pending |= mask;
    this.changed();
  }

  /** A high line keeps its IRQ pending, unless that is being handled. */
  unpendIrqs(mask: number): void {
    const { state } = this;
    state.pending &= ~mask | (state.lines & ~state.active);
    this.changed();
  }

  /** For the system exceptions only, as is `unpend`. */
  pend(exception: number, cycle = this.counter.cycles): void {
    if (!(this.state.systemPending & (1 << exception))) this.systemRequestedAt[exception] = cycle;
    this.state.systemPending |= 1 << exception;
    this.changed();
  }

  unpend(exception: number): void {
    this.state.systemPending &= ~(1 << exception);
    this.changed();
  }

  isPending(exception: number): boolean {
    return hasBit(this.state.systemPending, this.state.pending, exception);
  }

  /** The cycle in which it last became pending. */
  requestedAt(exception: number): number {
    const irq = exception - Exception.Irq0;
    return irq < 0 ? this.systemRequestedAt[exception] : this.state.requestedAt[irq];
  }

  priorityOf(exception: number): number {
    return this.state.priorities[exception];
  }

  setPriority(exception: number, priority: number): void {
    this.state.priorities[exception] = priority;
    this.changed();
  }

  /** The first cycle at which this exception's handler may start. */
  earliestService(exception: number): number {
    const { requestedAt, minimumLatency } = this.state;
    return exception < Exception.Irq0 ? 0 : requestedAt[exception - Exception.Irq0] + minimumLatency;
  }

  activate(exception: number): void {
    const { state } = this;
    if (exception < Exception.Irq0) {
      state.systemPending &= ~(1 << exception);
      state.systemActive |= 1 << exception;
    } else {
      state.pending &= ~(1 << (exception - Exception.Irq0));
      state.active |= 1 << (exception - Exception.Irq0);
    }
    this.changed();
  }

  deactivate(exception: number): void {
    const { state } = this;
    if (exception < Exception.Irq0) {
      state.systemActive &= ~(1 << exception);
      if (exception === Exception.Nmi && state.nmiLine) this.pend(exception);
    } else if (exception < Exception.Irq0 + IRQ_COUNT) {
      const mask = 1 << (exception - Exception.Irq0);
      state.active &= ~mask;
      const isLate = state.lateLines & mask && this.counter.instructions === state.lateUntil;
      if (state.lines & mask || isLate) this.pendIrqs(mask);
    }
  }

  /** The priority of the running code, leaving PRIMASK aside. */
  activePriority(): number {
    const { systemActive, active, priorities } = this.state;
    if ((systemActive | active) === 0) return THREAD_PRIORITY;
    return priorities[this.mostUrgentOf(systemActive, active)];
  }

  /** What an exception must be more urgent than in order to preempt. */
  executionPriority(): number {
    const priority = this.activePriority();
    return this.words[Slot.Primask] !== 0 && priority > 0 ? 0 : priority;
  }

  /** The most urgent exception that is pending and enabled, or none. */
  mostUrgentPending(): number {
    const { systemPending, pending, enabled } = this.state;
    return this.mostUrgentOf(systemPending, pending & enabled);
  }

  /** The exception to take now, or none. */
  preempting(): number {
    if (this.words[Slot.Requested] === 0) return Exception.None;
    const exception = this.mostUrgentPending();
    return this.priorityOf(exception) < this.executionPriority() ? exception : Exception.None;
  }

  /** Whether one of these system exceptions, or of these IRQs that is enabled, is more urgent than that. */
  anyMoreUrgent(systemMask: number, irqMask: number, priority: number): boolean {
    const exception = this.mostUrgentOf(systemMask, irqMask & this.state.enabled);
    return exception !== Exception.None && this.priorityOf(exception) < priority;
  }

  exceptionStates(): ExceptionState[] {
    const { state } = this;
    const irqs = Array.from({ length: IRQ_COUNT }, (_, irq) => Exception.Irq0 + irq);
    return [...SYSTEM_EXCEPTIONS, ...irqs].map((number) => ({
      number,
      enabled: hasBit(-1, state.enabled, number),
      pending: this.isPending(number),
      active: hasBit(state.systemActive, state.active, number),
      priority: this.priorityOf(number),
      line: hasBit(state.nmiLine ? 1 << Exception.Nmi : 0, state.lines, number),
    }));
  }

  private mostUrgentOf(systemMask: number, irqMask: number): number {
    const mask = systemMask | irqMask;
    if ((mask & ((mask - 1) | 0)) !== 0 || (systemMask & irqMask) !== 0)
      return this.arbitrate(systemMask, irqMask);
    return mask === 0 ? Exception.None : lowestBit(mask) + (irqMask === 0 ? 0 : Exception.Irq0);
  }

  /** Of equals, the lowest number wins. */
  private arbitrate(systemMask: number, irqMask: number): number {
    const { priorities } = this.state;
    let best: number = Exception.None;
    for (let rest = systemMask; rest !== 0; rest &= rest - 1) {
      const exception = lowestBit(rest);
      if (best === Exception.None || priorities[exception] < priorities[best]) best = exception;
    }
    for (let rest = irqMask; rest !== 0; rest &= rest - 1) {
      const exception = Exception.Irq0 + lowestBit(rest);
      if (best === Exception.None || priorities[exception] < priorities[best]) best = exception;
    }
    return best;
  }

  private changed(): void {
    const { systemPending, pending, enabled } = this.state;
    const requested = systemPending | (pending & enabled);
    this.words[Slot.Requested] = requested;
    if (requested !== 0) this.counter.endBudget();
  }
}

function hasBit(systemMask: number, irqMask: number, exception: number): boolean {
  const shifted =
    exception < Exception.Irq0 ? systemMask >> exception : irqMask >> (exception - Exception.Irq0);
  return (shifted & 1) !== 0;
}
