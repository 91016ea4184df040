/** Ways to look on while the core runs. None changes what it does, and none costs anything until it is used. */
import { Emitter, type Unsubscribe } from '../../base/emitter.js';
import type { AccessSize } from '../../base/register-block.js';
import type { CycleCounter } from '../core/counter.js';
import type { Fault } from '../core/fault.js';
import type { Op } from '../core/instructions.js';
import { type CoreMemory, Guard } from '../core/memory.js';
import { Slot } from '../core/registers.js';

export interface StackWatch {
  readonly floor: number;
  /** Runs before SP changes, with the PC on the instruction or on the code that is being interrupted. */
  readonly listener: (sp: number) => void;
  /** Whether `MOV SP` counts, which is how both `alloca` and a switch of tasks move it. */
  readonly alsoWhenSet: boolean;
  readonly alsoProcessStack: boolean;
}

export type IdleReason = 'sleeping' | 'deep-sleeping' | 'parked' | 'locked-up' | 'halted';

/** Hears how control moves other than by a branch. A `frame` is the address of an exception frame. */
export interface ControlObserver {
  /** The frame has been pushed. No cycle of the entry has passed, and the PC is still the interrupted one. */
  interrupted(frame: number): void;
  /** At the handler's first instruction, after an entry or a tail-chain. */
  entered(exception: number): void;
  /** The handler's last instruction is complete. */
  leaving(exception: number): void;
  returned(frame: number): void;
  /** That many cycles are about to pass with no instruction. */
  waiting(why: IdleReason, cycles: number): void;
  /** The ROM has done a step, which may have moved the PC. */
  romStepped(): void;
}

export type RamListener = (address: number, size: AccessSize, isWrite: boolean) => void;

/** The operands are as `Op` describes them. */
export type InstructionListener = (op: Op, d: number, n: Slot, m: number, a: number, b: number) => void;

export interface RegisterAccess {
  readonly address: number;
  readonly size: AccessSize;
  readonly isWrite: boolean;
  readonly value: number;
}

interface WordWatch {
  readonly address: number;
  readonly listener: () => void;
}

export class CoreHooks {
  /** The core has stored to that address in flash or ROM, which did nothing. The PC is on the instruction. */
  readonly ignoredStore = new Emitter<number>();
  /** An LDM or STM is about to go through that many registers of a peripheral or of the core. */
  readonly multipleOnDevice = new Emitter<{ address: number; count: number; isWrite: boolean }>();
  /** A write to ICSR has both set and cleared that pending state. */
  readonly pendedAndCleared = new Emitter<'PendSV' | 'SysTick'>();
  /** A fault has been raised, and not yet taken. */
  readonly faulted = new Emitter<Fault>();
  /** The core is at the first instruction of the handler of that exception. */
  readonly handlerEntered = new Emitter<number>();
  /** The last instruction of the handler of that exception is complete. */
  readonly handlerLeft = new Emitter<number>();
  /** The core has just gone to sleep, by WFI or on leaving a handler. */
  readonly fellAsleep = new Emitter();
  /** The core is about to end a sleep or a wait in the ROM. May come more than once. */
  readonly waking = new Emitter();
  /** The core has read a register, or is about to write one. While anybody listens, no access is skipped. */
  readonly registerAccessed = new Emitter<RegisterAccess>();
  /** For `watchMask`. */
  readonly maskWritten = new Emitter();
  /** What is watched has changed. */
  readonly changed = new Emitter();
  /** MOV or MSR, the ROM or a debugger gives a stack pointer that value. Translated code does not tell of MOV. */
  readonly stackSet = new Emitter<number>();
  control: ControlObserver | undefined = undefined;
  /** While this is set, the core interprets one instruction at a time, and calls it before each. */
  beforeInstruction: (() => void) | undefined = undefined;
  stackWatches: readonly StackWatch[] = [];
  wordWatches: readonly WordWatch[] = [];
  private readonly words: Int32Array;
  /** Of all that are watched. */
  private highestFloor = 0;
  private lowestFloor = 0;
  ramListener: RamListener | undefined = undefined;
  instructionListener: InstructionListener | undefined = undefined;
  private beforeSpMoves: ((isSet: boolean) => void) | undefined = undefined;

  constructor(
    private readonly memory: CoreMemory,
    counter: CycleCounter,
  ) {
    this.words = memory.words;
    this.changed.on(() => counter.interrupt());
  }

  /** Calls back when the main stack grows from at or above `floor` to below it, but not for skipped turns of a loop. */
  watchStack(
    floor: number,
    listener: StackWatch['listener'],
    { alsoWhenSet = false, alsoProcessStack = false } = {},
  ): Unsubscribe {
    const watch = { floor, listener, alsoWhenSet, alsoProcessStack };
    this.setStackWatches([...this.stackWatches, watch]);
    return () => this.setStackWatches(this.stackWatches.filter((other) => other !== watch));
  }

  /** Calls back before each access to RAM, exception frames included. The core is then only interpreted. */
  watchRam(listener: RamListener, beforeSpMoves?: (isSet: boolean) => void): Unsubscribe {
    this.beforeSpMoves = beforeSpMoves;
    this.ramListener = listener;
    this.changed.emit();
    return () => {
      this.ramListener = this.beforeSpMoves = undefined;
      this.changed.emit();
    };
  }

  /** Calls back before each instruction, without ending the engine's run. The core is then only interpreted. */
  watchInstructions(listener: InstructionListener): Unsubscribe {
    this.instructionListener = listener;
    this.changed.emit();
    return () => {
      this.instructionListener = undefined;
      this.changed.emit();
    };
  }

  /** Calls back after each store by the core to that word of RAM. */
  watchWord(address: number, listener: () => void): Unsubscribe {
    const watch = { address, listener };
    this.setWordWatches([...this.wordWatches, watch]);
    return () => this.setWordWatches(this.wordWatches.filter((other) => other !== watch));
  }

  /** Calls back after each CPS or MSR, with the PC on it. Meanwhile they are interpreted, and never skipped. */
  watchMask(listener: () => void): Unsubscribe {
    const unsubscribe = this.maskWritten.on(listener);
    this.changed.emit();
    return () => {
      unsubscribe();
      this.changed.emit();
    };
  }

  noteStore(address: number): void {
    for (const watch of this.wordWatches) if (watch.address === (address & ~3)) watch.listener();
  }

  private setStackWatches(watches: readonly StackWatch[]): void {
    const floors = watches.map(({ floor }) => floor);
    this.stackWatches = watches;
    this.highestFloor = Math.max(0, ...floors);
    this.lowestFloor = Math.min(this.highestFloor, ...floors);
    this.changed.emit();
  }

  private setWordWatches(watches: readonly WordWatch[]): void {
    const { guards, layout } = this.memory;
    const bytesOf = ({ address }: WordWatch) => [0, 1, 2, 3].map((byte) => address + byte - layout.ramBase);
    for (const at of this.wordWatches.flatMap(bytesOf)) guards[at] &= ~Guard.Heard;
    for (const at of watches.flatMap(bytesOf)) guards[at] |= Guard.Heard;
    this.wordWatches = watches;
    this.changed.emit();
  }

  /** SP is about to take that value. */
  noteStack(sp: number, isSet: boolean): void {
    this.beforeSpMoves?.(isSet);
    if (isSet) this.stackSet.emit(sp >>> 0);
    if (sp < this.highestFloor && this.words[Slot.Sp] >= this.lowestFloor) this.tellStackWatches(sp, isSet);
  }

  private tellStackWatches(sp: number, isSet: boolean): void {
    const { words, stackWatches } = this;
    for (let index = 0; index < stackWatches.length; index++) {
      const watch = stackWatches[index];
      if (sp >= watch.floor || words[Slot.Sp] < watch.floor) continue;
      const isItsStack = watch.alsoProcessStack || words[Slot.UsesPsp] === 0;
      if (isItsStack && (watch.alsoWhenSet || !isSet)) watch.listener(sp >>> 0);
    }
  }
}
