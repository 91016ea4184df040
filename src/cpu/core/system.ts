import type { AccessSize, ReadStability, RegisterBlock } from '../../base/register-block.js';

/** What `CoreSystem.read` returns for an address at which nothing answers. */
export const BUS_ERROR = -1;

/** Where the core's three memories lie. Flash starts at address 0. */
export interface MemoryLayout {
  readonly flashBytes: number;
  readonly ramBase: number;
  readonly ramBytes: number;
  readonly romBase: number;
  readonly romBytes: number;
  /** How many bytes from address 0 can show the start of RAM or ROM instead of flash. */
  readonly vectorWindowBytes: number;
}

/** Where a chip has output ports with masked access: within a window, a word's number chooses the bits that it reaches. */
export interface LatchLayout {
  /** All are powers of two. */
  readonly count: number;
  readonly strideBytes: number;
  readonly windowBytes: number;
}

/** A port's data register as it is now. All but `value` are sets of its bits. */
export interface Latch {
  readonly value: number;
  /** These keep what is written, and the others ignore it. */
  readonly outputs: number;
  /** Somebody needs each change of these at its time. */
  readonly watched: number;
  /** These can change with no alarm going off. */
  readonly unstable: number;
}

/** All that the core needs from the chip around it. During each call the core's cycle count is exact. */
export interface CoreSystem {
  /**
   * An aligned load from outside the memories and the core's own region: the unsigned value, or BUS_ERROR. Its
   * `stableUntil` comes back as a cycle.
   */
  read(address: number, size: AccessSize, stability?: ReadStability): number;
  /** An aligned store likewise; false for a bus error. */
  write(address: number, size: AccessSize, value: number): boolean;
  /** For going to a live block's register directly. The two that follow do the rest of what `read` and `write` do. */
  blockAt(address: number): RegisterBlock | undefined;
  beforeAccess(): void;
  /** Turns the time at which a register changes by itself into the first cycle at which it may read otherwise. */
  countInCycles(stability: ReadStability): void;
  readonly latches: LatchLayout;
  /** The port whose window begins at that address, if there is one. */
  latchAt(address: number): Latch | undefined;
  /** A store to such a window that was made earlier, so nothing that is due by now comes before it. */
  writeLatch(address: number, value: number): void;
  /**
   * Lets all that falls due up to the core's present cycle happen. Interrupt lines may change. Returns the cycle by
   * which it must be called again, unless the chip calls `Core.dropDeadline` first.
   */
  catchUp(): number;
  /** The cycle in which the present moment lies. Behind the core's count while an overdue event is handled. */
  presentCycle(): number;
  /** AIRCR.SYSRESETREQ. The reset follows once the core has returned from its run. */
  requestReset(): void;
  /**
   * The core met `UDF #code` in ROM, which is how the ROM calls its behaviour. The instruction itself costs
   * nothing and leaves the PC on it. False makes it an ordinary undefined instruction.
   */
  romCall(code: number): boolean;
}
