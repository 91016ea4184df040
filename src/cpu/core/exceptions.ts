/** Exception entry and return, faults, lockup and sleep (UM10398 28.4.3 to 28.4.5; ARMv6-M B1.5). */
import type { StateStore } from '../../base/state.js';
import type { CycleCounter } from './counter.js';
import type { DataBus } from './data-bus.js';
import type { DebugUnit } from '../debug/debug-unit.js';
import type { Fault, FaultCause } from './fault.js';
import type { FlashBuffer } from './flash-buffer.js';
import type { CoreMemory } from './memory.js';
import { Exception, type Nvic } from './nvic.js';
import type { CoreHooks } from '../debug/hooks.js';
import { type CoreRegisters, IPSR_MASK, Slot } from './registers.js';
import type { SystemControl } from './scb.js';
import type { CoreStop } from './stop.js';

export type Activity = 'running' | 'sleeping' | 'deep-sleeping' | 'parked' | 'locked-up';

/** ARM publishes only the first. The others are in addition to the returning instruction's own cycles. */
export const enum Cycles {
  Entry = 16,
  Return = 13,
  TailChain = 6,
}

export const ExcReturn = { ToHandler: 0xfffffff1 | 0, ToMsp: 0xfffffff9 | 0, ToPsp: 0xfffffffd | 0 } as const;

/** The words of an exception frame. R0 to R3 come first. */
export const enum Frame {
  R12 = 4,
  Lr,
  Pc,
  Xpsr,
  Words,
  Bytes = 4 * Words,
}

/** Set in the stacked xPSR if a word was skipped to align the frame. */
export const REALIGNED = 1 << 9;
const LOCKUP_PC = 0xfffffffe | 0;

export interface ExceptionParts {
  readonly memory: CoreMemory;
  readonly flash: FlashBuffer;
  readonly registers: CoreRegisters;
  readonly counter: CycleCounter;
  readonly nvic: Nvic;
  readonly scb: SystemControl;
  readonly bus: DataBus;
  readonly debug: DebugUnit;
  readonly hooks: CoreHooks;
  /** Lets all that is due by the present cycle happen, so that the NVIC knows of it. */
  readonly catchUp: () => void;
}

export class Exceptions {
  readonly state: { activity: Activity; sleeps: number; lastFault: Fault | null };
  private readonly words: Int32Array;
  /** The address of the latest bus error in a frame. */
  private failedAt = 0;

  constructor(
    private readonly parts: ExceptionParts,
    states: StateStore,
  ) {
    this.words = parts.registers.words;
    this.state = states.keep<Exceptions['state']>('execution', {
      activity: 'running',
      sleeps: 0,
      lastFault: null,
    });
  }

  reset(): void {
    this.state.activity = 'running';
    this.words[Slot.Sp] = this.readVector(0) & ~3;
    this.jumpToVector(1);
    this.parts.flash.startAt(this.words[Slot.Pc]);
  }

  /** Takes an exception that can preempt, or a more urgent one that arrives while the frame is pushed. */
  readonly enter = (exception: number): CoreStop | undefined => {
    const { words } = this;
    const { registers, counter, nvic, debug } = this.parts;
    this.state.activity = 'running';
    const address = (words[Slot.Sp] - Frame.Bytes) & ~4;
    const isPushed = this.pushFrame(address);
    this.parts.hooks.noteStack(address, false);
    this.parts.hooks.control?.interrupted(address);
    words[Slot.Sp] = address;
    if (!isPushed && exception !== Exception.HardFault) {
      if (!this.raise('stacking', words[Slot.Pc], this.failedAt)) {
        nvic.activate(exception);
        return this.lockUp();
      }
    }
    if (words[Slot.Exception] !== Exception.None) words[Slot.Lr] = ExcReturn.ToHandler;
    else words[Slot.Lr] = words[Slot.UsesPsp] ? ExcReturn.ToPsp : ExcReturn.ToMsp;
    registers.selectStack(false);
    counter.charge(Cycles.Entry);
    const stop = this.startHandler(exception, address);
    return stop ?? (debug.watching ? debug.watchStop(address, Frame.Bytes, true) : undefined);
  };

  /** BX or POP has loaded EXC_RETURN. The PC is still on that instruction. */
  readonly leave = (loaded: number): CoreStop | undefined => {
    const { words } = this;
    // The architecture leaves other values open, and RT-Thread's Cortex-M0 port returns with 0xFFFFFFFC.
    const excReturn = loaded === ExcReturn.ToPsp - 1 ? ExcReturn.ToPsp : loaded;
    const { registers, counter, nvic, scb, debug } = this.parts;
    const toPsp = excReturn === ExcReturn.ToPsp;
    if (!toPsp && excReturn !== ExcReturn.ToMsp && excReturn !== ExcReturn.ToHandler) {
      const pc = words[Slot.Pc];
      words[Slot.Pc] = excReturn & ~1;
      return this.fault('bad-exception-return', pc, loaded);
    }
    if (!counter.hasBudget) this.parts.catchUp();
    this.parts.hooks.control?.leaving(words[Slot.Exception]);
    this.parts.hooks.handlerLeft.emit(words[Slot.Exception]);
    nvic.deactivate(words[Slot.Exception]);
    const stack = registers.stackSlot(toPsp);
    const address = words[stack];
    const next = nvic.preempting();
    if (next !== Exception.None) return this.tailChain(next, excReturn, address);

    const frame = this.readFrame(address);
    if (frame < 0) return this.failUnstacking(excReturn, address, this.failedAt);
    const xpsr = words[frame + Frame.Xpsr];
    words[stack] = (address + Frame.Bytes) | (xpsr & REALIGNED ? 4 : 0);
    registers.selectStack(toPsp);
    this.restoreFromFrame(frame);
    words[Slot.Exception] = excReturn === ExcReturn.ToHandler ? xpsr & IPSR_MASK : Exception.None;
    counter.charge(Cycles.Return);
    this.parts.flash.branchTo(words[Slot.Pc]);
    this.parts.hooks.control?.returned(address);
    debug.stepper.popped(address);
    if (excReturn !== ExcReturn.ToHandler && scb.sleepsOnExit) this.sleep();
    return debug.watching ? debug.watchStop(address, Frame.Bytes, false) : undefined;
  };

  /** The instruction at `pc` has faulted. The handler will return to the present PC. */
  fault(cause: FaultCause, pc: number, address?: number): CoreStop | undefined {
    if (!this.raise(cause, pc, address)) return this.lockUp();
    return this.enter(Exception.HardFault);
  }

  /** SVC has completed. */
  callSupervisor(): CoreStop | undefined {
    const { nvic, debug } = this.parts;
    if (nvic.priorityOf(Exception.SvCall) >= nvic.executionPriority()) {
      return this.fault('svc-escalated', this.words[Slot.Pc] - 2);
    }
    nvic.pend(Exception.SvCall);
    debug.stepper.raised(Exception.SvCall);
    return this.enter(Exception.SvCall);
  }

  /** WFI, or sleep-on-exit. */
  sleep(): void {
    this.parts.catchUp();
    if (this.endsSleep()) return;
    this.state.sleeps++;
    this.parts.counter.interrupt();
    this.state.activity = this.parts.scb.sleepsDeeply ? 'deep-sleeping' : 'sleeping';
    this.parts.hooks.fellAsleep.emit();
  }

  /** Sleep ends for an exception that would preempt if PRIMASK were clear. */
  endsSleep(): boolean {
    const { nvic } = this.parts;
    return (
      this.words[Slot.Requested] !== 0 && nvic.priorityOf(nvic.mostUrgentPending()) < nvic.activePriority()
    );
  }

  /** Records a fault and pends HardFault. False if HardFault cannot preempt, which means lockup. */
  private raise(cause: FaultCause, pc: number, address: number | undefined): boolean {
    const { nvic, counter, debug } = this.parts;
    const lockup = nvic.activePriority() < 0;
    const where = address === undefined ? {} : { address: address >>> 0 };
    this.state.lastFault = { cause, pc: pc >>> 0, ...where, lockup, cycle: counter.cycles };
    this.parts.hooks.faulted.emit(this.state.lastFault);
    if (lockup) return false;
    nvic.pend(Exception.HardFault);
    debug.stepper.raised(Exception.HardFault);
    return true;
  }

  private lockUp(): CoreStop {
    this.state.activity = 'locked-up';
    this.words[Slot.Pc] = LOCKUP_PC;
    return { kind: 'lockup' };
  }

  private failUnstacking(excReturn: number, address: number, failedAt: number): CoreStop | undefined {
    const { nvic } = this.parts;
    // With the main stack gone there is nowhere for a handler to work, so the core locks up as if in one.
    if (excReturn !== ExcReturn.ToPsp) nvic.activate(Exception.HardFault);
    if (!this.raise('unstacking', this.words[Slot.Pc], failedAt)) return this.lockUp();
    return this.tailChain(Exception.HardFault, excReturn, address);
  }

  private tailChain(exception: number, excReturn: number, frame: number): CoreStop | undefined {
    this.words[Slot.Lr] = excReturn;
    this.parts.counter.charge(Cycles.TailChain);
    return this.startHandler(exception, frame);
  }

  private startHandler(first: number, frame: number): CoreStop | undefined {
    const { counter, nvic, debug, flash } = this.parts;
    const wait = nvic.earliestService(first) - counter.cycles;
    if (wait > 0) counter.charge(wait);
    if (!counter.hasBudget) this.parts.catchUp();
    const exception = nvic.mostUrgentPending() || first;
    nvic.activate(exception);
    this.words[Slot.Exception] = exception;
    this.jumpToVector(exception);
    flash.branchThrough(4 * exception, this.words[Slot.Pc]);
    this.parts.hooks.control?.entered(exception);
    this.parts.hooks.handlerEntered.emit(exception);
    debug.stepper.entered(exception, frame);
    return exception === Exception.HardFault && debug.catchHardFault ? { kind: 'hardfault' } : undefined;
  }

  private readVector(index: number): number {
    return this.words[this.parts.memory.offsetOf(4 * index) >> 2];
  }

  private jumpToVector(index: number): void {
    const vector = this.readVector(index);
    this.words[Slot.Pc] = vector & ~1;
    this.words[Slot.Thumb] = vector & 1;
  }

  /** False for a bus error. A frame that is not in plain RAM goes by way of `Slot.Frame` and the bus. */
  private pushFrame(address: number): boolean {
    const { words } = this;
    const { registers, bus } = this.parts;
    const inRam = bus.plainWordsAt(address, Frame.Words);
    const frame = inRam < 0 ? Slot.Frame : inRam;
    words[frame] = words[0];
    words[frame + 1] = words[1];
    words[frame + 2] = words[2];
    words[frame + 3] = words[3];
    words[frame + Frame.R12] = words[Slot.R12];
    words[frame + Frame.Lr] = words[Slot.Lr];
    words[frame + Frame.Pc] = words[Slot.Pc];
    words[frame + Frame.Xpsr] = registers.xpsr | (words[Slot.Sp] & 4 ? REALIGNED : 0);
    return inRam >= 0 || this.transferFrame(address, true);
  }

  /** Returns where among the core's words the frame now is, or -1 for a bus error. */
  private readFrame(address: number): number {
    const inRam = this.parts.bus.plainWordsAt(address, Frame.Words);
    if (inRam >= 0) return inRam;
    return this.transferFrame(address, false) ? Slot.Frame : -1;
  }

  private transferFrame(address: number, isWrite: boolean): boolean {
    const { words } = this;
    const { bus } = this.parts;
    for (let index = 0; index < Frame.Words; index++) {
      const at = (this.failedAt = (address + 4 * index) | 0);
      if (!(isWrite ? bus.write(at, 4, words[Slot.Frame + index]) : bus.read(at, 4))) return false;
      if (!isWrite) words[Slot.Frame + index] = bus.loaded;
    }
    return true;
  }

  private restoreFromFrame(frame: number): void {
    const { words } = this;
    words[0] = words[frame];
    words[1] = words[frame + 1];
    words[2] = words[frame + 2];
    words[3] = words[frame + 3];
    words[Slot.R12] = words[frame + Frame.R12];
    words[Slot.Lr] = words[frame + Frame.Lr];
    words[Slot.Pc] = words[frame + Frame.Pc] & ~1;
    this.parts.registers.xpsr = words[frame + Frame.Xpsr];
  }
}
