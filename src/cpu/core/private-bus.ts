import { Emitter } from '../../base/emitter.js';
import type { AccessSize, BlockPlace, ReadStability, RegisterBlock } from '../../base/register-block.js';
import type { StateStore } from '../../base/state.js';

const NO_FEATURES: ReadonlySet<string> = new Set();

/** Whether the address lies in 0xE0000000 to 0xE00FFFFF. */
export function isPrivate(address: number): boolean {
  return address >>> 20 === 0xe00;
}

export function placeOf(name: string, about: string, base: number, states: StateStore): BlockPlace {
  return { name, about, base, features: NO_FEATURES, states };
}

/** Blocks by the word of the region at which they have a register. */
type BlockMap = ReadonlyMap<number, RegisterBlock>;

function wordOf(address: number): number {
  return address & 0xffffc;
}

function mapOf(blocks: readonly RegisterBlock[]): BlockMap {
  return new Map(
    blocks.flatMap((block) =>
      block.registers.map(({ layout }) => [wordOf(block.base + layout.offset), block]),
    ),
  );
}

/** The core's own region. Where it has no register, it reads 0 and ignores writes. */
export class PrivateBus {
  /** The core has read or written where it has no register. */
  readonly strayAccess = new Emitter<{
    readonly address: number;
    readonly isWrite: boolean;
    readonly value?: number;
  }>();
  /** The core has read or written less than a word of a register. */
  readonly narrowAccess = new Emitter<{
    readonly address: number;
    readonly size: AccessSize;
    readonly isWrite: boolean;
  }>();
  readonly blocks: readonly RegisterBlock[];
  private readonly forFirmware: BlockMap;
  private readonly forDebugger: BlockMap;

  /** On a Cortex-M0 only the debug port reaches the debug blocks. */
  constructor(systemBlocks: readonly RegisterBlock[], debugBlocks: readonly RegisterBlock[]) {
    this.blocks = [...systemBlocks, ...debugBlocks];
    this.forFirmware = mapOf(systemBlocks);
    this.forDebugger = mapOf(this.blocks);
  }

  blockAt(address: number): RegisterBlock | undefined {
    return this.forFirmware.get(wordOf(address));
  }

  read(address: number, size: AccessSize, stability?: ReadStability): number {
    const block = this.blockAt(address);
    if (block && size !== 4) this.narrowAccess.emit({ address: address >>> 0, size, isWrite: false });
    if (block) return block.read((address - block.base) | 0, size, stability);
    this.strayAccess.emit({ address: address >>> 0, isWrite: false });
    if (stability) stability.stableUntil = 0;
    return 0;
  }

  write(address: number, size: AccessSize, value: number): void {
    const block = this.blockAt(address);
    if (!block) this.strayAccess.emit({ address: address >>> 0, isWrite: true, value });
    else if (size !== 4) this.narrowAccess.emit({ address: address >>> 0, size, isWrite: true });
    block?.write((address - block.base) | 0, value, size);
  }

  debugRead(address: number, size: AccessSize, sideEffects: boolean): number {
    const block = this.forDebugger.get(wordOf(address));
    if (!block) return 0;
    const offset = (address - block.base) | 0;
    return sideEffects ? block.read(offset, size) : block.peek(offset, size);
  }

  debugWrite(address: number, size: AccessSize, value: number): void {
    const block = this.forDebugger.get(wordOf(address));
    block?.write((address - block.base) | 0, value, size);
  }
}
