import { Emitter } from './emitter.js';
import type { BlockLayout } from './register-layout.js';
import { type Ramp, Register, type RegisterBehaviour } from './register.js';
import type { StateStore } from './state.js';

export type AccessSize = 1 | 2 | 4;

export type Behaviours<Layout extends BlockLayout> = { readonly [Name in keyof Layout]?: RegisterBehaviour };
export type Registers<Layout extends BlockLayout> = {
  readonly [Name in keyof Layout]: Register<Layout[Name]>;
};

export interface BlockHooks {
  /**
   * Brings lazily kept state up to the present; runs before every access and before saving. The result must
   * not depend on how often it is called. The core's accesses give their register, which may need less.
   */
  readonly catchUp?: (register?: Register) => void;
  /** Runs before every access by the core, with the register if the offset has one. Never for a peek. */
  readonly beforeAccess?: (register: Register | undefined, isWrite: boolean, offset: number) => void;
  /** Rebuilds whatever the block derives from its registers. */
  readonly afterRestore?: () => void;
}

export interface BlockPlace {
  readonly name: string;
  readonly about: string;
  readonly base: number;
  readonly features: ReadonlySet<string>;
  readonly states: StateStore;
}

/** A register in a hash table by offset, and the others with the same hash. */
interface Entry {
  readonly register: Register;
  readonly next: Entry | undefined;
}

type Table = readonly (Entry | undefined)[];

const TABLE_SIZE = 64;

function hashOf(offset: number): number {
  return (offset >>> 2) & (TABLE_SIZE - 1);
}

function tableOf(registers: readonly Register[]): Table {
  const table = new Array<Entry | undefined>(TABLE_SIZE).fill(undefined);
  for (const register of [...registers].reverse()) {
    const hash = hashOf(register.offset);
    table[hash] = { register, next: table[hash] };
  }
  return table;
}

function laneMask(size: AccessSize): number {
  return size === 4 ? -1 : (1 << (8 * size)) - 1;
}

/** The bytes of a register's word that a smaller read at that offset sees. They do not count on as the word does. */
export function narrowed(word: number, offset: number, size: AccessSize, stability?: ReadStability): number {
  if (stability !== undefined) stability.ramp = undefined;
  return (word >>> (8 * (offset & 3))) & laneMask(size);
}

/** The registers of one block, as the bus sees them. Offsets without a register read 0 and ignore writes. */
export class RegisterBlock<Layout extends BlockLayout = BlockLayout> {
  /** A read or a write has found no register that takes it. */
  readonly strayAccess = new Emitter<{ readonly address: number; readonly isWrite: boolean }>();
  readonly name: string;
  readonly about: string;
  readonly base: number;
  /** While it is unclocked or held in reset, the bus only looks, and loses writes. */
  isDead = false;
  /** Whether its bus can write a part of a register. */
  hasByteLanes = false;
  /** Every declared register. One that this part lacks keeps its reset value. */
  readonly reg: Registers<Layout>;
  /** The registers that this part has, in address order. */
  readonly registers: readonly Register[];
  private readonly hooks: BlockHooks;
  private readonly readable: Table;
  private readonly writable: Table;
  private readonly window: Register | undefined;
  private readonly windowFrom: number;

  constructor(
    { name, about, base, features, states }: BlockPlace,
    layout: Layout,
    behaviours: Behaviours<Layout> = {},
    { catchUp, beforeAccess, afterRestore }: BlockHooks = {},
  ) {
    this.name = name;
    this.about = about;
    this.base = base;
    this.hooks = { catchUp, beforeAccess, afterRestore };
    const all = Object.keys(layout).map((key) => new Register(key, layout[key], features, behaviours[key]));
    this.reg = Object.fromEntries(all.map((register) => [register.name, register])) as Registers<Layout>;
    this.registers = all
      .filter(({ layout: { needs } }) => !needs || features.has(needs))
      .sort((a, b) => a.offset - b.offset);
    this.readable = tableOf(this.registers.filter(({ layout }) => layout.access !== 'wo'));
    this.writable = tableOf(this.registers.filter(({ layout }) => layout.access !== 'ro'));
    this.window = this.registers.find((register) => register.layout.windowFrom !== undefined);
    this.windowFrom = this.window?.layout.windowFrom ?? 0;
    this.keepValues(states);
  }

  /** The saved state is the registers' values by name. */
  private keepValues(states: StateStore): void {
    const values: Partial<Record<string, number>> = {};
    const { registers, hooks } = this;
    states.keep(`${this.name}.registers`, values, {
      beforeSave: hooks.catchUp,
      afterRestore: hooks.afterRestore,
      gather() {
        for (const { name, value } of registers) values[name] = value;
      },
      scatter() {
        for (const register of registers) register.value = values[register.name] ?? register.value;
      },
    });
  }

  reset(): void {
    for (const register of this.registers) register.reset();
  }

  catchUp(): void {
    this.hooks.catchUp?.();
  }

  /** The register that a read or a write at this offset reaches now. */
  find(offset: number, isWrite: boolean): Register | undefined {
    const word = offset & ~3;
    const { window } = this;
    if (window !== undefined && word <= window.offset && word >= this.windowFrom) return window;
    const table = isWrite ? this.writable : this.readable;
    for (let entry = table[hashOf(word)]; entry !== undefined; entry = entry.next) {
      const { register } = entry;
      const { selected } = register.behaviour;
      if (register.offset === word && (selected === undefined || selected())) return register;
    }
    return undefined;
  }

  /** A read with no side effect. */
  peek(offset: number, size: AccessSize = 4): number {
    this.catchUp();
    const word = this.find(offset, false)?.peek(offset & ~3) ?? 0;
    return size === 4 ? word : narrowed(word, offset, size);
  }

  /** The core's read. With `stability`, also notes how long the same read would go on giving the same result. */
  read(offset: number, size: AccessSize = 4, stability?: ReadStability): number {
    const register = this.find(offset, false);
    if (register === undefined) this.noteStray(offset, false, stability);
    const word = register === undefined ? 0 : this.readRegister(register, offset, stability);
    return size === 4 ? word >>> 0 : narrowed(word, offset, size, stability);
  }

  write(offset: number, value: number, size: AccessSize = 4): void {
    const register = this.find(offset, true);
    if (register === undefined) this.noteStray(offset, true);
    else this.writeRegister(register, offset, value, size);
  }

  /** Whether that write leaves out bits that the bus would write with the rest. */
  leavesBitsOut(offset: number, size: AccessSize): boolean {
    if (size === 4 || this.hasByteLanes) return false;
    const register = this.find(offset, true);
    return register !== undefined && ((offset & 3) !== 0 || register.writableMask >>> (8 * size) !== 0);
  }

  /** As `read`, of the whole register that `find` gives. The result is signed. */
  readRegister(register: Register, offset: number, stability: ReadStability | undefined): number {
    this.prepare(register, false, offset);
    const word = register.peek(offset & ~3) | 0;
    const { afterRead, changesAt, ramp } = register.behaviour;
    const changed = afterRead !== undefined && afterRead();
    if (stability === undefined) return word;
    stability.stableUntil = changed ? 0 : changesAt === undefined ? Infinity : changesAt(offset & ~3);
    stability.ramp = ramp === undefined ? undefined : ramp();
    return word;
  }

  writeRegister(register: Register, offset: number, value: number, size: AccessSize): void {
    this.prepare(register, true, offset);
    const shift = 8 * (offset & 3);
    const lanes = laneMask(size) << shift;
    register.write((value << shift) & lanes, offset & ~3, lanes);
  }

  private prepare(register: Register | undefined, isWrite: boolean, offset: number): void {
    const { catchUp, beforeAccess } = this.hooks;
    if (catchUp !== undefined) catchUp(register);
    if (beforeAccess !== undefined) beforeAccess(register, isWrite, offset);
  }

  private noteStray(offset: number, isWrite: boolean, stability?: ReadStability): void {
    this.prepare(undefined, isWrite, offset);
    this.strayAccess.emit({ address: this.base + offset, isWrite });
    // Each such read is reported, so none may be skipped.
    if (stability !== undefined) stability.stableUntil = 0;
  }
}

/** The earliest time at which the same read could give another value. */
export interface ReadStability {
  stableUntil: number;
  /** For a counter. */
  ramp?: Ramp;
}
