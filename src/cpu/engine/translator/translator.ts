/** Decides what to translate and when, and runs the result. */
import { describeError } from '../../../base/errors.js';
import type { Watchpoint } from '../../debug/debug-unit.js';
import type { EngineParts } from '../parts.js';
import { Hint } from '../hints.js';
import { Op } from '../../core/instructions.js';
import { NO_BRANCH } from '../interpreter.js';
import { type AddressRange, Guard } from '../../core/memory.js';
import { Slot } from '../../core/registers.js';
import { CodeCache, type RegionRequest } from './code-cache.js';
import type { Mode } from './convention.js';
import { type Exit, Gateway } from './gateway.js';
import { findRegion, isTranslatable } from './region.js';

const { max, min } = Math;

/** Visits before code is translated. Translating an instruction takes about as long as interpreting it 500 times. */
const HOT = 100;
/** A region is made again once it has been hot for want of something this often for each of its instructions. */
const COMPLAINTS_PER_INSTRUCTION = 1 / 16;
/** A region gets a stepwise translation once that would have paid for itself. */
const INTERRUPTIONS_PER_INSTRUCTION = 10;
/** With this much stepwise code about, it has to wait twice as long: code that seldom runs is slow to fetch. */
const CROWDED = 300;
/** Callees that are nearly hot join their caller's module, up to this many instructions. */
const MOST_BATCHED = 400;
/** Code that keeps changing has to be hotter each time. */
const MOST_BACKOFF = 10;
/** Code that single stores have changed this often is translated around what they change. */
const REWRITES_UNTIL_PATCHED = 3;

export class Translator {
  private readonly words: Int32Array;
  private readonly gateway: Gateway;
  private readonly cache: CodeCache;
  private readonly heat: Int32Array;
  private readonly hot: number;
  private mode: Mode;
  /** Visits to translated code in a row at which the flash had another timing. */
  private mistimedVisits = 0;
  /** Those that the guards and the mode allow for. */
  private watchpoints: readonly Watchpoint[] | undefined;
  private painted: readonly Watchpoint[] = [];
  private tracerVersion = 0;
  private isAvailable = true;

  constructor(
    private readonly parts: EngineParts,
    private readonly isEager: boolean,
    private readonly stopsAt: (address: number) => boolean,
  ) {
    const { memory, debug, counter } = parts;
    this.words = memory.words;
    this.mode = this.neededMode();
    this.gateway = new Gateway(parts);
    this.cache = new CodeCache(memory, this.gateway, () => counter.interrupt());
    this.heat = new Int32Array(memory.entries.length);
    this.hot = isEager ? 1 : HOT;
    debug.breakpointAdded.on((address) => this.stopAt(address));
    parts.hooks.changed.on(() => {
      if (parts.hooks.maskWritten.hasListeners !== this.mode.leavesMask) this.watchpoints = undefined;
      if (parts.hooks.wordWatches.length > 0 && !this.mode.guardsStores) this.watchpoints = undefined;
    });
    memory.changed.on((range) => {
      this.dropChanged(range);
      if (range.address >= memory.layout.vectorWindowBytes) return;
      this.watchpoints = undefined;
      counter.interrupt();
    });
  }

  /** Before each run: allows for a remap, or a change of watchpoints or tracing. */
  prepare(): void {
    const { debug, tracer } = this.parts;
    if (this.watchpoints !== debug.watchpoints) this.adapt();
    if (this.tracerVersion === tracer.version) return;
    this.tracerVersion = tracer.version;
    this.cache.clear();
  }

  /** Drops the translations that would run past that address. */
  stopAt(address: number): void {
    this.cache.dropRunningPast(address);
  }

  canEnter(): boolean {
    return this.isTimedRightly(1) && this.gateway.canEnter();
  }

  /** Runs translated code from the PC, perhaps for only half of the budget. */
  enter(stopsHalfway: boolean, untilLook: number): Exit {
    return this.gateway.run(stopsHalfway, untilLook);
  }

  /** Translated code has left the last cycles of a run to the interpreter. */
  noteInterruption(place: number): void {
    const compiled = this.cache.ownerOf(place);
    if (!compiled) return;
    const each = INTERRUPTIONS_PER_INSTRUCTION * (1 + this.cache.stepwiseInstructions / CROWDED);
    const enough = this.isEager ? 3 : each * compiled.request.region.nodes.length;
    if (++compiled.interruptions < enough) return;
    compiled.interruptions = 0;
    this.compile(() => this.cache.addStepwise(compiled, this.mode, this.parts.tracer));
  }

  /** Translated code has left the instruction at the PC to the interpreter, perhaps for a reason that has lapsed. */
  noteExit(place: number): void {
    if (++this.heat[place] < this.hot) return;
    this.heat[place] = 0;
    const address = this.words[Slot.Pc];
    for (const { request } of this.cache.outdatedAt(address, this.assumptionsAt(address))) {
      if (this.complain(request.entries[0])) this.translate(request.entries);
    }
  }

  /** The interpreter is about to run code that has no entry. `isMissed`: translated code would have gone on there. */
  noteVisit(place: number, isMissed: boolean, branchFrom: number): void {
    const address = this.words[Slot.Pc];
    if (isMissed || branchFrom !== NO_BRANCH) this.noteArrival(address, branchFrom);
    if (!isMissed && (this.cache.covers(place) || this.parts.hints.at(address) & Hint.Patched)) return;
    if (++this.heat[place] < this.hot << min(this.cache.rewritesOf(place), MOST_BACKOFF)) return;
    this.heat[place] = 0;
    if (this.isAvailable && isTranslatable(this.parts.memory, address)) this.translateAround(address);
  }

  private dropChanged(range: AddressRange): void {
    const { memory, hints } = this.parts;
    const { address, length } = range;
    const rewrites = () => this.cache.rewritesOf(memory.codeIndexOf(address));
    const before = rewrites();
    this.cache.dropChanged(range);
    if (length > 4 || rewrites() === before || rewrites() < REWRITES_UNTIL_PATCHED) return;
    for (let at = address; at < address + length; at += 2) hints.add(at, Hint.Patched);
  }

  private noteArrival(address: number, branchFrom: number): void {
    const { decoder, hints } = this.parts;
    const op = branchFrom === NO_BRANCH ? Op.Jump : decoder.opAt(branchFrom);
    // A BL may be a far jump, so it takes a return, or a PUSH, to be sure of a function.
    if (op === Op.Blx || (op === Op.Bl && decoder.opAt(address) === Op.Push)) hints.add(address, Hint.Start);
    if ((op !== Op.Jump && op !== Op.Bx && op !== Op.PopPc) || hints.at(address) & Hint.Returned) return;
    const isSwitch =
      branchFrom !== NO_BRANCH && op === Op.Jump && decoder.instructionAt(branchFrom)?.m !== Slot.Lr;
    const call = decoder.opAt(address - 4) === Op.Bl ? decoder.instructionAt(address - 4) : undefined;
    const isReturn = decoder.opAt(address - 2) === Op.Blx || (call !== undefined && !isSwitch);
    if (isReturn && call) hints.add(call.immediate, Hint.Start);
    if (isReturn || op !== Op.PopPc) hints.add(address, isReturn ? Hint.Returned : Hint.Case);
  }

  /** Translates the whole function that holds this address, or else starts a region there. */
  private translateAround(address: number): void {
    const { hints } = this.parts;
    const start = hints.startOf(address);
    const known = this.cache.regionAt(start)?.request;
    if (known?.region.isCutShort) return this.translate([address]);
    if (known && !this.complain(start)) return;
    const entries = known?.entries ?? [start];
    if (known?.region.holds(address)) return this.translate([...entries, address]);
    const region = findRegion(this.regionContext, entries);
    if (region.holds(address) || region.isCutShort) return this.translate(entries);
    if (!this.cache.covers(this.parts.memory.codeIndexOf(address))) hints.add(address, Hint.Start);
    this.translate([address]);
  }

  /** Whether the region that starts there has now cost enough to be made again. */
  private complain(start: number): boolean {
    const compiled = this.cache.regionAt(start);
    if (!compiled || this.isEager) return true;
    return ++compiled.complaints >= compiled.request.region.nodes.length * COMPLAINTS_PER_INSTRUCTION;
  }

  private get regionContext() {
    const { memory, decoder, hints } = this.parts;
    const ownerOf = (address: number) => this.cache.ownerOf(memory.codeIndexOf(address))?.request.entries[0];
    return { memory, decoder, hints, mode: this.mode, stopsAt: this.stopsAt, ownerOf };
  }

  private assumptionsAt(address: number): number {
    return (this.parts.hints.at(address) & (Hint.Flash | Hint.Device)) | Number(this.stopsAt(address));
  }

  private translate(entries: readonly number[]): void {
    const { memory } = this.parts;
    if (!this.isTimedRightly(this.hot)) return;
    this.requireMode({ ...this.neededMode(), ...(memory.isFlash(entries[0]) ? {} : { guardsStores: true }) });
    const requests: RegionRequest[] = [];
    const starts = new Set([entries[0]]);
    let size = 0;
    for (const start of starts) {
      const own = start === entries[0] ? entries : [start];
      const region = findRegion(this.regionContext, own);
      if (!region.holds(start)) continue;
      const addresses = region.nodes.map(({ instruction }) => instruction.address);
      requests.push({
        region,
        entries: own,
        assumptions: new Map(addresses.map((at) => [at, this.assumptionsAt(at)])),
      });
      if ((size += region.nodes.length) >= MOST_BATCHED) break;
      for (const callee of region.callees) {
        const place = memory.codeIndexOf(callee);
        if (memory.entries[place] === 0 && 4 * this.heat[place] >= this.hot) starts.add(callee);
      }
    }
    this.compile(() => this.cache.add(requests, this.mode, this.parts.tracer));
  }

  /**
   * Firmware may change the wait states at every wake-up. So translations for another timing are only dropped once
   * interpreting in their place has cost about as much as making them again.
   */
  private isTimedRightly(visits: number): boolean {
    const { cache } = this;
    const isRight = this.mode.timing === this.parts.flash.timing || cache.isEmpty;
    this.mistimedVisits = isRight ? 0 : this.mistimedVisits + visits;
    if (this.mistimedVisits > (cache.instructions * this.hot) / 4) cache.clear();
    return isRight;
  }

  private compile(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.giveUp(error);
    }
    this.parts.translated.emit();
  }

  private giveUp(error: unknown): void {
    // A test must not pass by falling back.
    if (this.isEager) throw error;
    this.isAvailable = false;
    this.cache.clear();
    const reason = error instanceof Error ? error.message : describeError(error);
    const text = `WebAssembly cannot be compiled here (${reason}), so the slower interpreter runs the firmware.`;
    this.parts.notify({ level: 'warning', text });
  }

  private adapt(): void {
    const { memory, debug } = this.parts;
    const { ramBase, ramBytes } = memory.layout;
    const { guards } = memory;
    const paint = (
      watchpoints: readonly Watchpoint[],
      change: (guard: number, kind: Watchpoint['kind']) => number,
    ) => {
      for (const { kind, address, length } of watchpoints) {
        const end = min(address + length - ramBase, ramBytes);
        for (let at = max(address - ramBase, 0); at < end; at++) guards[at] = change(guards[at], kind);
      }
    };
    paint(this.painted, (guard) => guard & ~WATCH_GUARDS.access);
    paint(debug.watchpoints, (guard, kind) => guard | WATCH_GUARDS[kind]);
    this.gateway.watchpointsChanged();
    this.painted = this.watchpoints = debug.watchpoints;
    this.requireMode(this.neededMode());
  }

  private neededMode(): Mode {
    const { memory, debug, flash } = this.parts;
    const { flashBytes, ramBase, ramBytes } = memory.layout;
    const { timing } = flash;
    const guardsStores = this.parts.hooks.wordWatches.length > 0;
    const leavesMask = this.parts.hooks.maskWritten.hasListeners;
    const mode = { guardsLoads: false, guardsStores, leavesMask, plainFlashFrom: timing.start, timing };
    for (const { kind, address, length } of debug.watchpoints) {
      const isInRam = address < ramBase + ramBytes && address + length > ramBase;
      mode.guardsStores ||= isInRam && kind !== 'read';
      mode.guardsLoads ||= isInRam && kind !== 'write';
      if (kind === 'write' || address >= flashBytes) continue;
      mode.plainFlashFrom = max(mode.plainFlashFrom, (min(address + length, flashBytes) + 3) & ~3);
    }
    return mode;
  }

  /** A stricter mode than is needed is kept, since GDB takes its watchpoints out at every stop. */
  private requireMode(needed: Mode): void {
    const { mode } = this;
    const suffices =
      mode.leavesMask === needed.leavesMask &&
      mode.guardsLoads >= needed.guardsLoads &&
      mode.guardsStores >= needed.guardsStores &&
      mode.plainFlashFrom >= needed.plainFlashFrom;
    if (suffices && !this.cache.isEmpty) return;
    this.cache.clear();
    this.mode = needed;
    this.parts.hints.plainFlashFrom = needed.plainFlashFrom;
  }
}

const WATCH_GUARDS = {
  read: Guard.WatchedRead,
  write: Guard.WatchedWrite,
  access: Guard.WatchedRead | Guard.WatchedWrite,
};
