/** The table from an address to the register that answers there. Whatever is out of the ordinary goes by the bus. */
import { HASH_FACTOR } from '../../../base/bits.js';
import {
  type AccessSize,
  narrowed,
  type ReadStability,
  type RegisterBlock,
} from '../../../base/register-block.js';
import type { Register } from '../../../base/register.js';
import { isPrivate } from '../../core/private-bus.js';
import type { CoreSystem } from '../../core/system.js';
import type { EngineParts } from '../parts.js';

const { imul } = Math;

const SIZE_BITS = 7;

/** For one size of access, in one direction. */
export class Route {
  /** For the read cache: how many more reads are taken for polling. */
  fills = 0;
  private readonly offset: number;
  private readonly selected: (() => boolean) | undefined;
  /** The core's own registers keep its time, and need no board time. */
  private readonly system: CoreSystem | undefined;

  constructor(
    readonly address: number,
    readonly size: AccessSize,
    private readonly block: RegisterBlock,
    private readonly register: Register,
    system: CoreSystem,
  ) {
    this.offset = (address - block.base) | 0;
    this.selected = register.behaviour.selected;
    this.system = isPrivate(address) ? undefined : system;
  }

  /** Whether it still leads to the register that answers. */
  serves(address: number, size: AccessSize): boolean {
    if (address !== this.address || size !== this.size || this.block.isDead) return false;
    return this.selected === undefined || this.selected();
  }

  read(stability: ReadStability | undefined): number {
    const { system } = this;
    system?.beforeAccess();
    const value = this.block.readRegister(this.register, this.offset, stability);
    if (stability !== undefined) system?.countInCycles(stability);
    return this.size === 4 ? value : narrowed(value, this.address, this.size, stability);
  }

  write(value: number): void {
    this.system?.beforeAccess();
    this.block.writeRegister(this.register, this.offset, value, this.size);
  }
}

export class Routes {
  private readonly routes = new Array<Route | undefined>(1 << SIZE_BITS).fill(undefined);

  constructor(
    private readonly parts: EngineParts,
    private readonly isWrite: boolean,
  ) {}

  /** After a change of watchpoints. */
  clear(): void {
    this.routes.fill(undefined);
  }

  find(address: number, size: AccessSize): Route | undefined {
    if (this.parts.hooks.registerAccessed.hasListeners) return undefined;
    const index = imul(address, HASH_FACTOR) >>> (32 - SIZE_BITS);
    const route = this.routes[index];
    if (route?.serves(address, size)) return route;
    return this.add(address, size, index);
  }

  private add(address: number, size: AccessSize, index: number): Route | undefined {
    const { isWrite } = this;
    const { bus, system, debug } = this.parts;
    const block = bus.blockAt(address);
    if (!block || block.isDead || address & (size - 1) || debug.watchStop(address, size, isWrite))
      return undefined;
    const offset = (address - block.base) | 0;
    if (isPrivate(address) ? size !== 4 : isWrite && block.leavesBitsOut(offset, size)) return undefined;
    const register = block.find(offset, isWrite);
    if (!register) return undefined;
    return (this.routes[index] = new Route(address, size, block, register, system));
  }
}
