import { lowestBit } from '../../base/bits.js';
import type { AccessSize, RegisterBlock } from '../../base/register-block.js';
import type { AccessLog } from './access-log.js';
import type { DebugUnit } from '../debug/debug-unit.js';
import { countBits } from './decode.js';
import { Trap, type TrapDetails } from '../engine/engine.js';
import type { FlashBuffer } from './flash-buffer.js';
import { Hint, type Hints } from '../engine/hints.js';
import { type CoreMemory, Guard, Offset } from './memory.js';
import { isPrivate, type PrivateBus } from './private-bus.js';
import type { CoreHooks } from '../debug/hooks.js';
import { Slot } from './registers.js';
import { BUS_ERROR, type CoreSystem } from './system.js';

/** All memory lies in the first quarter of the address space. */
export const isDevice = (address: number): boolean => address >>> 30 !== 0;

/** The core's loads and stores, with their faults and watchpoints. Addresses and values are signed 32-bit. */
export class DataBus {
  /** What the latest successful `load` or `read` gave, zero-extended. */
  loaded = 0;
  /** While this is set, it is told of each store and of each read of a register. */
  log: AccessLog | undefined = undefined;
  private readonly words: Int32Array;
  private readonly halfwords: Uint16Array;
  private readonly bytes: Uint8Array;
  private readonly guards: Uint8Array;
  private readonly ramBase: number;
  private readonly ramBytes: number;
  /** Holds a list's values until all have been read, so that a fault changes no register. */
  private readonly incoming = new Int32Array(Slot.Pc + 1);

  constructor(
    private readonly memory: CoreMemory,
    private readonly flash: FlashBuffer,
    private readonly system: CoreSystem,
    private readonly privateBus: PrivateBus,
    private readonly debug: DebugUnit,
    private readonly hooks: CoreHooks,
    private readonly hints: Hints,
    private readonly details: TrapDetails,
  ) {
    this.words = memory.words;
    this.halfwords = memory.halfwords;
    this.bytes = memory.bytes;
    this.guards = memory.guards;
    this.ramBase = memory.layout.ramBase;
    this.ramBytes = memory.layout.ramBytes;
  }

  blockAt(address: number): RegisterBlock | undefined {
    return isPrivate(address) ? this.privateBus.blockAt(address) : this.system.blockAt(address >>> 0);
  }

  load(address: number, size: AccessSize): Trap {
    if (address & (size - 1)) return this.details.fault('unaligned-load', address);
    if (this.debug.watching && this.isWatched(address, size, false)) return Trap.Watchpoint;
    const isRead = isDevice(address) ? this.readDevice(address, size) : this.read(address, size);
    return isRead ? Trap.None : this.details.fault('bus-error-load', address);
  }

  store(address: number, size: AccessSize, value: number): Trap {
    if (address & (size - 1)) return this.details.fault('unaligned-store', address);
    if (this.debug.watching && this.isWatched(address, size, true)) return Trap.Watchpoint;
    const isWritten = isDevice(address)
      ? this.writeDevice(address, size, value)
      : this.write(address, size, value);
    return isWritten ? Trap.None : this.details.fault('bus-error-store', address);
  }

  /** Loads the listed registers. The last value, which may be meant for the PC, is left in `loaded`. */
  loadMultiple(start: number, list: number): Trap {
    const { incoming, words } = this;
    if (start & 3) return this.details.fault('unaligned-load', start);
    if (this.debug.watching && this.isWatched(start, 4 * countBits(list), false)) return Trap.Watchpoint;
    this.noteMultiple(start, list, false);
    for (let rest = list, address = start; rest !== 0; rest &= rest - 1, address = (address + 4) | 0) {
      if (!this.read(address, 4)) return this.details.fault('bus-error-load', address);
      incoming[lowestBit(rest)] = this.loaded;
    }
    for (let rest = list & ~(1 << Slot.Pc); rest !== 0; rest &= rest - 1) {
      const register = lowestBit(rest);
      words[register] = incoming[register];
    }
    return Trap.None;
  }

  storeMultiple(start: number, list: number): Trap {
    if (start & 3) return this.details.fault('unaligned-store', start);
    if (this.debug.watching && this.isWatched(start, 4 * countBits(list), true)) return Trap.Watchpoint;
    this.noteMultiple(start, list, true);
    for (let rest = list, address = start; rest !== 0; rest &= rest - 1, address = (address + 4) | 0) {
      const value = this.words[lowestBit(rest)];
      if (!this.write(address, 4, value)) return this.details.fault('bus-error-store', address);
    }
    return Trap.None;
  }

  /** Where those words lie among the core's, if they are RAM that can be used with nothing else to be done. Or -1. */
  plainWordsAt(address: number, count: number): number {
    const inRam = (address - this.ramBase) | 0;
    const isHeard = this.log !== undefined || this.hooks.ramListener !== undefined;
    if (inRam < 0 || inRam > this.ramBytes - 4 * count || isHeard) return -1;
    const first = (Offset.Ram + inRam) >> 2;
    return this.memory.hasCodeGuards && this.hasGuards(first, count) ? -1 : first;
  }

  private hasGuards(first: number, count: number): boolean {
    let guards = 0;
    for (let index = 0; index < count; index++) guards |= this.words[first + (this.ramBytes >> 2) + index];
    return guards !== 0;
  }

  /** An aligned read that no watchpoint sees. False for a bus error. */
  read(address: number, size: AccessSize): boolean {
    const inRam = (address - this.ramBase) | 0;
    let offset = Offset.Ram + inRam;
    if (inRam >= 0 && inRam < this.ramBytes) this.hooks.ramListener?.(address, size, false);
    else {
      this.hints.noteLoad(this.words[Slot.Pc], address);
      offset = this.memory.offsetOf(address);
      if (offset < 0) return this.readDevice(address, size);
      this.flash.load(address);
    }
    if (size === 4) this.loaded = this.words[offset >> 2];
    else this.loaded = size === 1 ? this.bytes[offset] : this.halfwords[offset >> 1];
    return true;
  }

  /** An aligned write that no watchpoint sees. False for a bus error. */
  write(address: number, size: AccessSize, value: number): boolean {
    const inRam = (address - this.ramBase) | 0;
    if (inRam < 0 || inRam >= this.ramBytes) return this.writeElsewhere(address, size, value);
    const offset = Offset.Ram + inRam;
    this.hooks.ramListener?.(address, size, true);
    this.log?.noteStore(offset >> 2);
    if (size === 4) this.words[offset >> 2] = value;
    else if (size === 1) this.bytes[offset] = value;
    else this.halfwords[offset >> 1] = value;
    const guards = this.guards[inRam] | this.guards[inRam + size - 1];
    if (guards !== 0) this.noteGuardedStore(address, size, guards);
    return true;
  }

  private noteGuardedStore(address: number, size: AccessSize, guards: number): void {
    if (guards & Guard.Translated) this.memory.changed.emit({ address, length: size });
    if (guards & Guard.Heard) this.hooks.noteStore(address);
  }

  private noteMultiple(start: number, list: number, isWrite: boolean): void {
    if (isDevice(start))
      this.hooks.multipleOnDevice.emit({ address: start >>> 0, count: countBits(list), isWrite });
  }

  private readDevice(address: number, size: AccessSize): boolean {
    const stability = this.log?.latest;
    this.hints.add(this.words[Slot.Pc], Hint.Device);
    if (stability !== undefined) {
      stability.stableUntil = Infinity;
      stability.ramp = undefined;
    }
    const value = isPrivate(address)
      ? this.privateBus.read(address, size, stability)
      : this.system.read(address >>> 0, size, stability);
    this.loaded = value | 0;
    if (value !== BUS_ERROR && this.hooks.registerAccessed.hasListeners) {
      if (stability !== undefined) stability.stableUntil = 0;
      this.hooks.registerAccessed.emit({ address: address >>> 0, size, isWrite: false, value });
    }
    this.log?.noteRead();
    return value !== BUS_ERROR;
  }

  private writeElsewhere(address: number, size: AccessSize, value: number): boolean {
    const offset = this.memory.offsetOf(address);
    if (offset < 0) return this.writeDevice(address, size, value);
    this.noteBusWrite();
    if (this.memory.isRam(offset)) return this.write(this.ramBase + offset - Offset.Ram, size, value);
    this.hooks.ignoredStore.emit(address);
    return true;
  }

  private noteBusWrite(): void {
    this.hints.add(this.words[Slot.Pc], Hint.Device);
    this.log?.spoil();
  }

  private writeDevice(address: number, size: AccessSize, value: number): boolean {
    this.noteBusWrite();
    const lanes = size === 4 ? value >>> 0 : value & ((1 << (8 * size)) - 1);
    if (this.hooks.registerAccessed.hasListeners)
      this.hooks.registerAccessed.emit({ address: address >>> 0, size, isWrite: true, value: lanes });
    if (!isPrivate(address)) return this.system.write(address >>> 0, size, lanes);
    this.privateBus.write(address, size, lanes);
    return true;
  }

  private isWatched(address: number, length: number, isWrite: boolean): boolean {
    if (this.debug.passIncludesWatchpoints && this.debug.isPassing()) return false;
    this.details.watchStop = this.debug.watchStop(address, length, isWrite);
    return this.details.watchStop !== undefined;
  }
}
