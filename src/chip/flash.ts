import { wordAt } from '../base/bytes.js';
import { Emitter } from '../base/emitter.js';
import type { CoreMemory } from '../cpu/memory.js';
import { ERASED } from './memory-map.js';
import { CRP_ADDRESS, type CrpLevel, crpLevelOf } from './rom/crp.js';

/** Vector 7, which makes the first eight vectors add up to 0 (UM10398 26.3.3). */
export const CHECKSUM_ADDRESS = 0x1c;

export function vectorChecksum(flash: Uint8Array): number {
  let sum = 0;
  for (let address = 0; address < CHECKSUM_ADDRESS; address += 4) sum += wordAt(flash, address);
  return -sum >>> 0;
}

/** The flash array, whatever SYSMEMREMAP shows at its address. */
export class Flash {
  readonly changed = new Emitter();

  constructor(private readonly memory: CoreMemory) {}

  /** For reading only. */
  get bytes(): Uint8Array {
    return this.memory.flash;
  }

  get storedCrp(): CrpLevel {
    return crpLevelOf(wordAt(this.bytes, CRP_ADDRESS));
  }

  get holdsValidCode(): boolean {
    return wordAt(this.bytes, CHECKSUM_ADDRESS) === vectorChecksum(this.bytes);
  }

  get vectorsBlank(): boolean {
    return this.bytes.subarray(0, CHECKSUM_ADDRESS).every((byte) => byte === ERASED);
  }

  /** Sets bytes to exactly these values, as a tool does by erasing and writing whole sectors. */
  replace(address: number, bytes: Uint8Array): void {
    this.memory.store(address, bytes);
    this.changed.emit();
  }

  erase(address: number, length: number): void {
    this.replace(address, new Uint8Array(length).fill(ERASED));
  }
}
