import { Emitter } from '../../base/emitter.js';
import type { Notice } from '../../base/notice.js';
import type { StateStore } from '../../base/state.js';
import { widen } from '../../base/widen.js';
import { CycleCounter } from './counter.js';
import { DataBus } from './data-bus.js';
import { DebugUnit } from '../debug/debug-unit.js';
import { DecodeCache } from '../engine/decode-cache.js';
import { cyclesOf, decode } from './decode.js';
import { type Engine, Trap, TrapDetails } from '../engine/engine.js';
import { type Activity, Exceptions } from './exceptions.js';
import type { Fault } from './fault.js';
import { FastEngine } from '../engine/fast-engine.js';
import { FlashBuffer } from './flash-buffer.js';
import { Hints } from '../engine/hints.js';
import { Interpreter } from '../engine/interpreter.js';
import type { CoreMemory } from './memory.js';
import { createNvicBlock } from './nvic-registers.js';
import { Exception, type ExceptionState, Nvic } from './nvic.js';
import { PrivateBus } from './private-bus.js';
import { CoreHooks } from '../debug/hooks.js';
import { CoreRegisters, type RegisterName, Slot } from './registers.js';
import { isCallbackReturn, RomPort } from './rom-port.js';
import { SystemControl } from './scb.js';
import type { CoreStop } from './stop.js';
import type { CoreSystem } from './system.js';
import { SysTick } from './systick.js';
import { Tracer } from '../debug/tracer.js';

export type { Activity } from './exceptions.js';

/** `eager` is for tests: it is `auto`, but translates code as soon as it has run. */
export type EngineChoice = 'auto' | 'eager' | 'interpreter';

export interface CoreOptions {
  readonly memory: CoreMemory;
  readonly system: CoreSystem;
  readonly states: StateStore;
  readonly engine: EngineChoice;
  readonly notify: (notice: Notice) => void;
}

const { ceil, min } = Math;
const BKPT = decode(0xbe00, 0);
const ALL_IRQS = -1;

/** A Cortex-M0. Engines execute instructions; all that happens between instructions happens here. */
export class Core {
  /** Code has just been translated, which may have taken milliseconds of the host's time. */
  readonly translated = new Emitter();
  /** Translated code has begun to work registers, or to take exceptions, in earnest. It comes once. */
  readonly becameBusy = new Emitter();
  readonly flash: FlashBuffer;
  readonly nvic: Nvic;
  readonly sysTick: SysTick;
  readonly debug: DebugUnit;
  readonly privateBus: PrivateBus;
  readonly romPort: RomPort;
  readonly hooks: CoreHooks;
  readonly tracer: Tracer;

  private readonly memory: CoreMemory;
  private readonly system: CoreSystem;
  private readonly words: Int32Array;
  private readonly registers: CoreRegisters;
  private readonly counter: CycleCounter;
  private readonly scb: SystemControl;
  private readonly exceptions: Exceptions;
  private readonly details = new TrapDetails();
  private readonly interpreter: Interpreter;
  private readonly engine: Engine;
  private readonly asleep: { cycles: number };
  private readonly wake: { deepSleepMask: number };
  /** The cycle at which the run ends, and the one, no later, by which the chip must catch up. */
  private limit = -Infinity;
  private deadline = -Infinity;
  /** Of an exception that was taken or left while an engine ran. */
  private heldStop: CoreStop | undefined = undefined;

  constructor({ memory, system, states: allStates, engine, notify }: CoreOptions) {
    const states = allStates.scope('core');
    const { words } = memory;
    this.memory = memory;
    this.system = system;
    this.words = words;
    const registers = (this.registers = new CoreRegisters(words, states));
    const counter = (this.counter = new CycleCounter(words, states));
    const flash = (this.flash = new FlashBuffer(memory, counter, states));
    const nvic = (this.nvic = new Nvic(words, counter, system, states));
    const hooks = (this.hooks = new CoreHooks(memory, counter));
    const scb = (this.scb = new SystemControl(words, nvic, system, hooks, states));
    const debug = (this.debug = new DebugUnit(words, this, notify));
    this.sysTick = new SysTick(counter, nvic, states);
    this.privateBus = new PrivateBus(
      [this.sysTick.block, createNvicBlock(nvic, states), scb.block],
      debug.blocks,
    );
    const { details } = this;
    const hints = new Hints(memory);
    const bus = new DataBus(memory, flash, system, this.privateBus, debug, hooks, hints, details);
    const { catchUp } = this;
    this.exceptions = new Exceptions(
      { memory, flash, registers, counter, nvic, scb, bus, debug, hooks, catchUp },
      states,
    );
    this.romPort = new RomPort({
      registers,
      memory,
      bus,
      debug,
      hooks,
      system,
      exceptions: this.exceptions,
    });
    const decoder = new DecodeCache(memory, debug, hints, details);
    const tracer = (this.tracer = new Tracer(memory, counter));
    const interpreter = new Interpreter(
      registers,
      memory,
      decoder,
      bus,
      flash,
      counter,
      hooks,
      tracer,
      details,
    );
    this.interpreter = this.engine = interpreter;
    if (engine !== 'interpreter') {
      const parts = {
        memory,
        flash,
        system,
        decoder,
        hints,
        bus,
        counter,
        debug,
        hooks,
        tracer,
        interpreter,
      };
      const { translated, becameBusy, renewBudget, takeExceptions } = this;
      this.engine = new FastEngine(
        { ...parts, details, translated, becameBusy, renewBudget, takeExceptions, notify },
        engine === 'eager',
      );
    }
    this.asleep = states.keep('asleep', widen({ cycles: 0 }, 'cycles'));
    this.wake = states.keep('wake', { deepSleepMask: ALL_IRQS });
  }

  /** Every system clock so far, asleep too. During a bus access, the cycle at which its instruction started. */
  get cycles(): number {
    return this.counter.cycles;
  }

  get instructions(): number {
    return this.counter.instructions;
  }

  /** As `CycleCounter.stalls`. */
  get stalls(): number {
    return this.counter.stalls;
  }

  /** How often it has gone to sleep. */
  get sleeps(): number {
    return this.exceptions.state.sleeps;
  }

  /** Those of `cycles` that it has spent in Sleep mode. */
  get cyclesAsleep(): number {
    return this.asleep.cycles;
  }

  get activity(): Activity {
    return this.exceptions.state.activity;
  }

  get lastFault(): Fault | undefined {
    return this.exceptions.state.lastFault ?? undefined;
  }

  /** The IRQs that can end deep sleep. */
  get deepSleepWakeMask(): number {
    return this.wake.deepSleepMask >>> 0;
  }

  set deepSleepWakeMask(mask: number) {
    this.wake.deepSleepMask = mask | 0;
  }

  /** Whether an exception is pending that would end the present sleep. */
  get wakeRequested(): boolean {
    const { nvic, activity } = this;
    if (activity === 'sleeping') return this.exceptions.endsSleep();
    if (activity !== 'deep-sleeping') return nvic.preempting() !== Exception.None;
    return nvic.anyMoreUrgent(0, nvic.pendingIrqs & this.wake.deepSleepMask, nvic.activePriority());
  }

  /** Whether anything could ever end the present sleep or lockup. NMI counts only once it is pending. */
  canWake(among = ALL_IRQS): boolean {
    const irqs = this.activity === 'deep-sleeping' ? this.wake.deepSleepMask & among : among;
    return (
      this.wakeRequested || this.sysTickCanWake() || this.nvic.anyMoreUrgent(0, irqs, this.wakePriority())
    );
  }

  sysTickCanWake(): boolean {
    if (this.activity === 'deep-sleeping') return false;
    const { nvic } = this;
    const willPend = this.sysTick.dueAt !== Infinity || nvic.isPending(Exception.SysTick);
    return willPend && nvic.priorityOf(Exception.SysTick) < this.wakePriority();
  }

  exceptionStates(): ExceptionState[] {
    return this.nvic.exceptionStates();
  }

  readRegister(name: RegisterName): number {
    return this.registers.read(name);
  }

  writeRegister(name: RegisterName, value: number): void {
    if (name === 'sp' || name === 'msp' || name === 'psp') this.hooks.stackSet.emit((value & ~3) >>> 0);
    if (name === 'pc' && (value & ~1) !== this.words[Slot.Pc]) this.flash.startAt(value & ~1);
    this.registers.write(name, value);
    if (name !== 'pc') return;
    this.exceptions.state.activity = 'running';
    this.debug.forgetPass();
  }

  reset(kind: 'power' | 'warm'): void {
    this.registers.reset();
    this.flash.reset();
    this.sysTick.reset();
    this.scb.block.reset();
    this.nvic.reset();
    this.exceptions.reset();
    this.debug.noteReset();
    if (kind === 'power') this.exceptions.state.lastFault = null;
  }

  /** Runs to the first instruction boundary at or past that cycle, or to a stop. */
  readonly run = (limit: number): CoreStop | undefined => {
    this.limit = ceil(limit);
    this.dropDeadline();
    while (this.goesOn()) {
      const stop = this.advance() ?? this.endOfStep();
      if (stop) return this.stopped(stop);
    }
    return undefined;
  };

  /** Does only the next thing, which may take no cycle: wakes, calls the ROM, takes an exception, or executes. */
  creep(): CoreStop | undefined {
    if (this.activity === 'sleeping' && this.wakeRequested && this.nvic.preempting() === Exception.None) {
      this.hooks.waking.emit();
      this.exceptions.state.activity = 'running';
      return undefined;
    }
    this.limit = this.deadline = this.cycles + 1;
    this.counter.endBudget();
    const stop = this.advance() ?? this.endOfStep();
    this.sysTick.catchUp();
    return stop && this.stopped(stop);
  }

  /** Whether that watchpoint stop came before its access. Those of the ROM and of exception frames come after. */
  isBeforeAccess(stop: CoreStop): boolean {
    return stop === this.details.watchStop;
  }

  /** Makes `run` return after the present instruction. */
  endRun(): void {
    this.limit = this.deadline = 0;
    this.counter.interrupt();
  }

  /** The chip's next deadline is not the one that it gave. */
  dropDeadline(): void {
    this.deadline = 0;
    this.counter.endBudget();
  }

  /** Cycles pass with the core halted or held in reset. */
  idle(untilCycle: number): void {
    if (untilCycle <= this.cycles) return;
    this.hooks.control?.waiting('halted', ceil(untilCycle) - this.cycles);
    this.sysTick.standStill(ceil(untilCycle) - this.cycles);
  }

  /** For a ROM call: its work takes that long. */
  spend(cycles: number): void {
    this.counter.spend(ceil(cycles));
  }

  /** For a ROM call: cycles pass with no instruction until `unpark` or an exception. The call is then made again. */
  park(): void {
    this.exceptions.state.activity = 'parked';
  }

  unpark(): void {
    if (this.activity === 'parked') this.exceptions.state.activity = 'running';
  }

  /** Completes the BKPT at the PC. */
  skipBkpt(): CoreStop | undefined {
    const { debug, words } = this;
    if (debug.isPassing()) debug.forgetPass();
    this.tracer.noteStraight(words[Slot.Pc], words[Slot.Pc] + BKPT.size);
    this.flash.runOn(words[Slot.Pc], words[Slot.Pc] + BKPT.size);
    words[Slot.Pc] += BKPT.size;
    this.counter.retire(cyclesOf(BKPT, false));
    this.sysTick.catchUp();
    debug.stepper.executed();
    const stop = this.endOfStep();
    return stop && this.stopped(stop);
  }

  private endOfStep(): CoreStop | undefined {
    return this.debug.stepper.finishes(this.words[Slot.Pc] >>> 0) ? { kind: 'step' } : undefined;
  }

  private stopped(stop: CoreStop): CoreStop {
    this.sysTick.catchUp();
    this.debug.noteStop(stop);
    return stop;
  }

  /** Catches up, unless the run is over, when the chip will. */
  private goesOn(): boolean {
    const { cycles } = this.counter;
    if (cycles < this.limit) this.catchUp();
    else this.sysTick.expireBy(cycles);
    return cycles < this.limit;
  }

  private readonly catchUp = (): void => {
    const { cycles } = this.counter;
    this.sysTick.expireBy(cycles);
    if (cycles < this.deadline) return;
    const next = this.system.catchUp();
    this.deadline = next < this.limit ? next : this.limit;
  };

  /** PRIMASK does not keep the core asleep, but it does keep it parked. */
  private wakePriority(): number {
    return this.activity === 'parked' ? this.nvic.executionPriority() : this.nvic.activePriority();
  }

  /** Does the next thing: wakes or waits, takes an exception, or executes instructions. */
  private readonly advance = (): CoreStop | undefined => {
    const { exceptions, words } = this;
    if (exceptions.state.activity !== 'running') {
      if (!this.wakeRequested) return this.wait();
      this.hooks.waking.emit();
    }
    if (exceptions.state.activity === 'deep-sleeping') {
      // The chip must start its clocks before the handler is entered.
      exceptions.state.activity = 'running';
      this.endRun();
      return undefined;
    }
    const exception = this.nvic.preempting();
    if (this.flash.isBusy && this.waitForFlash(exception !== Exception.None)) return undefined;
    if (exception !== Exception.None) return this.enterHandler(exception);
    exceptions.state.activity = 'running';
    if (isCallbackReturn(words[Slot.Pc])) return this.romPort.resume();
    if (words[Slot.Thumb] === 0) return exceptions.fault('thumb-bit-clear', words[Slot.Pc]);
    const stop = this.handle(this.execute());
    if (this.activity === 'deep-sleeping') this.endRun();
    return stop;
  };

  private enterHandler(exception: number): CoreStop | undefined {
    this.allowBudget();
    return this.exceptions.enter(exception);
  }

  private wait(): CoreStop | undefined {
    const { sysTick, counter, deadline, activity } = this;
    if (activity === 'locked-up' && this.debug.step) {
      this.debug.step = undefined;
      return { kind: 'step' };
    }
    const until = sysTick.dueAt < deadline && this.sysTickCanWake() ? sysTick.dueAt : deadline;
    if (until !== Infinity && activity !== 'running')
      this.hooks.control?.waiting(activity, until - counter.cycles);
    if (until !== Infinity && activity === 'sleeping') this.asleep.cycles += until - counter.cycles;
    if (until === Infinity) this.endRun();
    else if (activity === 'deep-sleeping') sysTick.standStill(until - counter.cycles);
    else counter.spend(until - counter.cycles);
    return undefined;
  }

  /** False if the next fetch is from elsewhere, and so can go ahead. */
  private waitForFlash(takingException: boolean): boolean {
    const { memory, counter } = this;
    if (!memory.isFlash(this.words[Slot.Pc]) && !(takingException && memory.isFlash(0))) return false;
    counter.spend(min(this.flash.busyUntil, this.deadline) - counter.cycles);
    return true;
  }

  private execute(): Trap {
    const { counter, debug } = this;
    const isPassing = debug.isPassing();
    const { beforeInstruction } = this.hooks;
    this.heldStop = undefined;
    counter.collect();
    if (!isPassing && !debug.stepper.isInSteppedCode && !this.flash.isBusy && !beforeInstruction) {
      counter.isInterrupted = debug.awaitsReturn;
      this.allowBudget();
      return this.engine.run();
    }
    beforeInstruction?.();
    counter.allowUntil(counter.cycles + 1);
    const trap = this.interpreter.run();
    if (isPassing) debug.forgetPass();
    if (trap !== Trap.Breakpoint && trap !== Trap.Watchpoint && trap !== Trap.Bkpt) debug.stepper.executed();
    return trap;
  }

  private allowBudget(): void {
    const { deadline } = this;
    const { dueAt } = this.sysTick;
    this.counter.allowUntil(dueAt < deadline ? dueAt : deadline);
  }

  private readonly renewBudget = (): boolean => {
    const mayGoOn = this.goesOn() && !this.counter.isInterrupted && this.nvic.preempting() === Exception.None;
    if (mayGoOn) this.allowBudget();
    return mayGoOn;
  };

  /** As much of `run` as can be done while an engine waits. */
  private readonly takeExceptions = (excReturn: number): boolean => {
    const { counter, exceptions } = this;
    let stop = excReturn === 0 ? undefined : this.returnWith(excReturn);
    while (stop === undefined && !counter.isInterrupted) {
      if (counter.hasBudget) {
        if (this.words[Slot.Thumb] !== 0) return true;
        break;
      }
      if (!this.goesOn() || this.counter.isInterrupted) break;
      this.allowBudget();
      const exception = this.nvic.preempting();
      if (exception !== Exception.None) stop = exceptions.enter(exception);
    }
    this.heldStop = stop;
    counter.endBudget();
    return false;
  };

  private returnWith(excReturn: number): CoreStop | undefined {
    if (!isCallbackReturn(excReturn)) return this.exceptions.leave(excReturn);
    this.words[Slot.Pc] = excReturn;
    return undefined;
  }

  private handle(trap: Trap): CoreStop | undefined {
    const { exceptions, details } = this;
    const pc = this.words[Slot.Pc];
    switch (trap) {
      case Trap.None:
        return this.heldStop;
      case Trap.ExceptionReturn:
        return this.returnWith(details.value);
      case Trap.Wfi:
        exceptions.sleep();
        return undefined;
      case Trap.Svc:
        return exceptions.callSupervisor();
      case Trap.Fault:
        return isCallbackReturn(pc) ? undefined : exceptions.fault(details.cause, pc, details.address);
      case Trap.Breakpoint:
        return { kind: 'breakpoint' };
      case Trap.Watchpoint:
        return details.watchStop;
      case Trap.Bkpt:
        if (!this.debug.haltsFor(details.value)) return exceptions.fault('bkpt', pc);
        return { kind: 'bkpt', immediate: details.value };
      case Trap.Udf:
        return this.romPort.call(details.value);
    }
  }
}
