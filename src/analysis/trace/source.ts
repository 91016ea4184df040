import type { Unsubscribe } from '../../base/emitter.js';
import type { Board } from '../../board/board.js';
import type { Pin } from '../../chip/pins/pin.js';
import { Slot } from '../../cpu/core/registers.js';
import type { TargetParts } from '../../debug/target-parts.js';
import { isInRom } from '../places.js';
import type { ProgramTasks } from '../rtos/program-tasks.js';
import type { EventStamp, TraceEvent } from './events.js';

export type StreamParts = TargetParts<'protection' | 'symbols'> & { readonly tasks: ProgramTasks };

export interface ListenOptions {
  /** The pins of `pin` events. Default: all but those that carry a bus or the UART. */
  readonly pins?: readonly Pin[];
  /** Also while the past is replayed. */
  readonly inPast?: boolean;
  /** For one who stops the chip: the core does not run ahead of an event, and each frame or character is one. */
  readonly promptly?: boolean;
  /** For one who only shows their beginnings: past that many frames, a transfer to a selected device is only counted. */
  readonly framesWanted?: number;
}

/** Makes one kind of event for one listener. It outlives a visit to the past, and is connected again after it. */
export interface Source {
  connect(): Unsubscribe[];
  /** Transfers that have begun, as far as they have come. */
  underWay?(): TraceEvent[];
}

/** All that a source is given. */
export class SourceContext {
  readonly board: Board;
  /** As it was when the sources were made, which they are anew when it changes. */
  isLocked = false;

  constructor(
    readonly target: StreamParts,
    readonly options: ListenOptions,
    readonly emit: (event: TraceEvent) => void,
  ) {
    this.board = target.board;
  }

  get now(): number {
    return this.board.scheduler.now;
  }

  /** The instruction that is executing, or the call into the ROM. Only while the core is at the bus. */
  get pc(): number | null {
    const { chip } = this.board;
    const { words } = chip.memory;
    if (!chip.inRun || chip.rom.mode !== 'user' || this.isLocked) return null;
    return isInRom(words[Slot.Pc]) ? ((words[Slot.Lr] & ~1) - 2) >>> 0 : words[Slot.Pc] >>> 0;
  }

  /** For what happens beside the core, which may be ahead. */
  stampAt(time = this.now): EventStamp {
    const { system } = this.board.chip.syscon.clocks;
    return { time, cycle: this.isLocked ? null : system.cycleAt(time) };
  }

  /** For what the core does. Board time may be behind. */
  stampOfCore(): EventStamp & { readonly cycle: number } {
    const { core, syscon } = this.board.chip;
    const { cycles } = core;
    return { time: syscon.clocks.system.timeOf(cycles), cycle: cycles };
  }

  /** The instruction that has just moved the pin, if the firmware drives it through GPIO. */
  moverOf(pin: Pin): number | null {
    return pin.setup.signal === 'GPIO' && pin.isOutput ? this.pc : null;
  }

  /** With `promptly`, makes the core stop for each edge of these outputs of the chip. */
  keepOnTime(...signals: string[]): Unsubscribe[] {
    const { pins } = this.board.chip;
    return this.options.promptly ? signals.map((signal) => pins.output(signal).watch(() => undefined)) : [];
  }
}

/** More than any FIFO and its shift register hold, and a power of two. */
const WRITES_KEPT = 32;

/** The instructions that have put the latest frames into a FIFO. */
export class FifoWriters {
  private readonly pcs = new Array<number | null>(WRITES_KEPT).fill(null);
  private next = 0;

  add(pc: number | null): void {
    this.pcs[this.next] = pc;
    this.next = (this.next + 1) & (WRITES_KEPT - 1);
  }

  clear(): void {
    this.pcs.fill(null);
  }

  /** Of the frame that has that many behind it. */
  before(waiting: number): number | null {
    return this.pcs[(this.next - 1 - waiting) & (WRITES_KEPT - 1)];
  }
}
