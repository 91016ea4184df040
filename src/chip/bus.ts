import { lowestBit } from '../base/bits.js';
import { Emitter } from '../base/emitter.js';
import type { AccessSize, ReadStability, RegisterBlock } from '../base/register-block.js';
import { BUS_ERROR, type Latch } from '../cpu/core/system.js';
import { APB_BASE, APB_BYTES, APB_SLOT_BYTES, GPIO_BASE, GPIO_PORT_BYTES, GPIO_PORTS } from './memory-map.js';

const APB_SHIFT = lowestBit(APB_SLOT_BYTES);
const APB_SLOTS = APB_BYTES >> APB_SHIFT;
const GPIO_SHIFT = lowestBit(GPIO_PORT_BYTES);

function slotIndex(address: number): number {
  const apbSlot = (address - APB_BASE) >>> APB_SHIFT;
  if (apbSlot < APB_SLOTS) return apbSlot;
  return APB_SLOTS + Math.min((address - GPIO_BASE) >>> GPIO_SHIFT, GPIO_PORTS);
}

/** The APB and AHB peripherals by address. The manual is silent on empty slots; here they are bus errors. */
export class PeripheralBus {
  /** A read or a write has gone to a block that is dead. */
  readonly deadAccess = new Emitter<{
    readonly address: number;
    readonly isWrite: boolean;
    readonly value?: number;
  }>();
  /** A part of a register is about to be written in a live block on the APB. */
  readonly narrowWrite = new Emitter<{ readonly address: number; readonly size: AccessSize }>();
  // One more than there are, for every address outside them.
  private readonly slots = new Array<RegisterBlock | undefined>(slotIndex(0) + 1).fill(undefined);
  private readonly latches: ((() => Latch) | undefined)[] = this.slots.map(() => undefined);

  get blocks(): RegisterBlock[] {
    return this.slots.filter((block) => block !== undefined);
  }

  attach(block: RegisterBlock, latch?: () => Latch): void {
    block.hasByteLanes = block.base >= GPIO_BASE;
    this.slots[slotIndex(block.base)] = block;
    this.latches[slotIndex(block.base)] = latch;
  }

  blockAt(address: number): RegisterBlock | undefined {
    return this.slots[slotIndex(address)];
  }

  latchAt(address: number): Latch | undefined {
    const block = this.blockAt(address);
    return address === block?.base && !block.isDead ? this.latches[slotIndex(address)]?.() : undefined;
  }

  /** The unsigned value, or BUS_ERROR. */
  read(address: number, size: AccessSize = 4, stability?: ReadStability): number {
    const block = this.blockAt(address);
    if (block === undefined) return BUS_ERROR;
    if (!block.isDead) return block.read(address - block.base, size, stability);
    this.deadAccess.emit({ address, isWrite: false });
    // Without its clock GPIO still shows the pins, and the watchdog still counts.
    if (stability) stability.stableUntil = 0;
    return this.peek(address, size);
  }

  /** A read with no side effect. */
  peek(address: number, size: AccessSize = 4): number {
    const block = this.blockAt(address);
    return block ? block.peek(address - block.base, size) : BUS_ERROR;
  }

  /** False for a bus error. */
  write(address: number, value: number, size: AccessSize = 4): boolean {
    const block = this.blockAt(address);
    if (block === undefined) return false;
    if (block.isDead) {
      this.deadAccess.emit({ address, isWrite: true, value });
      return true;
    }
    if (block.leavesBitsOut(address - block.base, size)) this.narrowWrite.emit({ address, size });
    block.write(address - block.base, value, size);
    return true;
  }
}
