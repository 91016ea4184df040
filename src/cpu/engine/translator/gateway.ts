/** The way into translated code, and its way out to the bus. Between the two, the counts are kept as fuel. */
import type { AccessSize } from '../../../base/register-block.js';
import { Trap } from '../engine.js';
import type { EngineParts } from '../parts.js';
import { isInFlash } from '../../core/flash-timing.js';
import { Slot } from '../../core/registers.js';
import { Fuel, Outcome } from './convention.js';
import { LatchCache } from './latch-cache.js';
import { ReadCache } from './read-cache.js';
import { Routes } from './routes.js';
import { ENDED } from './run-loop.js';
import { Runtime } from './runtime.js';

/** Why translated code has returned. */
export const enum Exit {
  /** The instruction at the PC is for the interpreter, or the fuel is low. */
  Left,
  /** It would have gone on at the PC, had there been a translation. */
  Missed,
}

/** The size of every instruction that translated code takes to the bus. */
const ACCESS_BYTES = 2;
/** Of the budget, in one run. Loops that wait are only looked for between runs. */
const MOST_RENEWALS = 512;
/** Accesses and exceptions. V8 optimises the way out after a few thousand. */
const BUSY = 1000;
/** In cycles. Nearly every checkpoint needs less. */
const LOW_FUEL = 256;

export class Gateway {
  readonly readCache: ReadCache;
  private readonly words: Int32Array;
  private readonly reads: Routes;
  private readonly writes: Routes;
  private readonly latches: LatchCache;
  private loadedRuntime: Runtime | undefined;
  /** The part of the budget that is not in the fuel. */
  private reserve = 0;
  private renewalsLeft = 0;
  private untilBusy = BUSY;
  /** The count of retired instructions from which the run ends with its fuel, so that loops can be looked for. */
  private lookAt = 0;

  constructor(private readonly parts: EngineParts) {
    const { words } = parts.memory;
    this.words = words;
    this.reads = new Routes(parts, false);
    this.writes = new Routes(parts, true);
    this.readCache = new ReadCache(parts);
    this.latches = new LatchCache(parts);
    parts.hooks.changed.on(() => (words[Slot.StackHigh] = 0));
  }

  /** Throws if WebAssembly cannot be compiled. */
  get runtime(): Runtime {
    return (this.loadedRuntime ??= this.loadRuntime());
  }

  private loadRuntime(): Runtime {
    const { memory } = this.parts;
    if (!memory.wasm) throw new Error('it is switched off, or has no address space left');
    const { load, store, pause } = this;
    return new Runtime(memory, memory.wasm, this.latches, { load, store, pause });
  }

  watchpointsChanged(): void {
    this.reads.clear();
    this.writes.clear();
  }

  canEnter(): boolean {
    const { words } = this;
    const sp = words[Slot.Sp];
    const isInBounds =
      sp >= words[Slot.StackLow] && sp <= words[Slot.StackHigh] && words[Slot.StackHigh] !== 0;
    return !this.parts.flash.isDisplaced(words[Slot.Pc]) && (isInBounds || this.boundStack(sp));
  }

  /** Keeps translated code from taking SP out of RAM, or across a floor that is watched. False if it is outside. */
  private boundStack(sp: number): boolean {
    const { ramBase, ramBytes } = this.parts.memory.layout;
    let low = ramBase;
    let high = ramBase + ramBytes;
    if (sp < low || sp > high) return false;
    for (const { floor } of this.parts.hooks.stackWatches) {
      if (floor <= sp) low = Math.max(low, floor);
      else high = Math.min(high, floor - 1);
    }
    this.words[Slot.StackLow] = low;
    this.words[Slot.StackHigh] = high;
    return true;
  }

  /** From the PC, which must have an entry. */
  readonly run = (stopsHalfway: boolean, untilLook: number): Exit => {
    const { words } = this;
    const { tracer, counter } = this.parts;
    const { runLoop } = this.runtime;
    const start = words[Slot.Pc];
    // The tracer tells time by the fuel.
    this.renewalsLeft = stopsHalfway || tracer.isOn ? 0 : MOST_RENEWALS;
    this.lookAt = this.renewalsLeft > 0 ? words[Slot.Retired] + untilLook : 0;
    const budget = words[Slot.Budget];
    const result = runLoop(start | 1, this.fuelUp(stopsHalfway ? budget >> 1 : budget + Fuel.Slack));
    if (result !== ENDED) this.leave(result, words[Slot.Fuel]);
    if (tracer.isOn)
      tracer.noteTranslated(start, counter.cycles + words[Slot.Budget] - this.reserve, Fuel.Shift);
    return result & 1 ? Exit.Missed : Exit.Left;
  };

  private fuelUp(wanted: number): number {
    const { words } = this;
    const cycles = wanted < Fuel.Most ? wanted : Fuel.Most;
    this.reserve = words[Slot.Budget] - cycles;
    words[Slot.RetiredBefore] = words[Slot.Retired];
    // Where the budget goes far beyond the fuel, the last of that need not be used up.
    const goesOn = this.reserve > LOW_FUEL && words[Slot.Retired] + Fuel.Most < this.lookAt;
    words[Slot.RefuelBelow] = (Fuel.Slack + (goesOn ? LOW_FUEL : 1)) << Fuel.Shift;
    words[Slot.Outcome] = Outcome.Done;
    this.readCache.clear();
    return cycles << Fuel.Shift;
  }

  /** Takes the result of a region. */
  private leave(result: number, fuel: number): void {
    const { words } = this;
    const outcome = words[Slot.Outcome];
    this.settle(outcome === Outcome.Returning ? words[Slot.Pc] : result & ~1, fuel);
    this.latches.close();
    // The access may have changed the flash's timing, so this fetch cannot be compiled.
    if (outcome === Outcome.Last) this.parts.flash.runOn(result - ACCESS_BYTES, result);
  }

  private readonly pause = (result: number, fuel: number): number => {
    const { words } = this;
    const outcome = words[Slot.Outcome];
    this.leave(result, fuel);
    const isReturning = outcome === Outcome.Returning;
    if (!isReturning && (outcome === Outcome.Refused || this.renewalsLeft <= 0)) return ENDED;
    if (isReturning) this.countExit();
    const exception = words[Slot.Exception];
    if (!this.parts.takeExceptions(isReturning ? result : 0) || --this.renewalsLeft < 0) return ENDED;
    if (!this.canEnter()) return ENDED;
    words[Slot.Fuel] = this.fuelUp(words[Slot.Budget] + Fuel.Slack);
    return words[Slot.Pc] | Number(!isReturning && words[Slot.Exception] !== exception);
  };

  private countExit(): void {
    if (this.untilBusy > 0 && --this.untilBusy === 0) this.parts.becameBusy.emit();
  }

  /** Returns the budget. */
  private settle(pc: number, fuel: number): number {
    const { words } = this;
    words[Slot.Pc] = pc;
    words[Slot.Retired] = words[Slot.RetiredBefore] + (fuel & Fuel.Most);
    return (words[Slot.Budget] = this.reserve + (fuel >>> Fuel.Shift));
  }

  private readonly load = (address: number, size: number, pc: number, fuel: number): number => {
    this.countExit();
    const route = this.reads.find(address, size as AccessSize);
    if (route === undefined) return this.loadByBus(address, size as AccessSize, pc, fuel);
    const budget = this.settle(pc, fuel);
    this.latches.close();
    const value = this.readCache.read(route, fuel >>> Fuel.Shift);
    if (this.words[Slot.Budget] !== budget) this.conclude(Trap.None, budget, fuel);
    return value;
  };

  private loadByBus(address: number, size: AccessSize, pc: number, fuel: number): number {
    const { flash, bus } = this.parts;
    if (isInFlash(flash.timing, address)) return (this.words[Slot.Outcome] = Outcome.Refused);
    const budget = this.settle(pc, fuel);
    this.readCache.clear();
    this.latches.close();
    const trap = bus.load(address, size);
    if (trap !== Trap.None || this.words[Slot.Budget] !== budget) this.conclude(trap, budget, fuel);
    return bus.loaded;
  }

  private readonly store = (
    address: number,
    size: number,
    pc: number,
    fuel: number,
    value: number,
  ): number => {
    this.countExit();
    const route = this.writes.find(address, size as AccessSize);
    const budget = this.settle(pc, fuel);
    this.readCache.clear();
    this.latches.close();
    let trap = Trap.None;
    if (route === undefined) trap = this.parts.bus.store(address, size as AccessSize, value);
    else route.write(value);
    // Opening a latch looks at the port's pins, which may end the budget too.
    this.latches.noteStore(address);
    if (trap !== Trap.None || this.words[Slot.Budget] !== budget) this.conclude(trap, budget, fuel);
    return 0;
  };

  /** The access was refused, or has changed the budget. */
  private conclude(trap: Trap, budgetBefore: number, fuel: number): void {
    const { words } = this;
    this.latches.close();
    if (trap === Trap.None && this.renewalsLeft > 0 && this.parts.renewBudget()) {
      this.renewalsLeft--;
      words[Slot.Fuel] = this.fuelUp(words[Slot.Budget] + Fuel.Slack) - fuel;
      words[Slot.Outcome] = Outcome.Refuelled;
      return;
    }
    this.reserve += words[Slot.Budget] - budgetBefore;
    words[Slot.Outcome] = trap === Trap.None ? Outcome.Last : Outcome.Refused;
  }
}
