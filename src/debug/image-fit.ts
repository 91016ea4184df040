import { UserError } from '../base/errors.js';
import { hex } from '../base/format.js';
import { RAM_BASE } from '../chip/memory-map.js';
import { type Part, smallestPartWith } from '../chip/parts/part.js';

/** Beyond this much past the start of flash or RAM, an address is another chip's rather than too high. */
const PLAUSIBLE_BYTES = 0x100_0000;

interface Extent {
  readonly address: number;
  readonly length: number;
}

/** A warning if the first stack pointer lies above the part's RAM, as when an image is built for a larger part. */
export function explainStack(stackTop: number, part: Part): string | undefined {
  const ramBytes = stackTop - RAM_BASE;
  if (ramBytes <= part.ramBytes || ramBytes >= PLAUSIBLE_BYTES) return undefined;
  const larger = smallestPartWith(part.flashBytes, ramBytes, part);
  return (
    `The stack starts at ${hex(stackTop)}, but the RAM of ${part.name} ends at ${hex(RAM_BASE + part.ramBytes)}, ` +
    `so its first use will fault. Correct the linker script${larger ? `, or try --part ${larger.name}` : ''}.`
  );
}

/** Refuses what does not lie in the part's flash and RAM, naming a part that would hold it. */
export function checkFit(what: string, extents: readonly Extent[], part: Part): void {
  let flashBytes = 0;
  let ramBytes = 0;
  for (const { address, length } of extents) {
    if (address < PLAUSIBLE_BYTES) flashBytes = Math.max(flashBytes, address + length);
    else if (address >= RAM_BASE && address < RAM_BASE + PLAUSIBLE_BYTES) {
      ramBytes = Math.max(ramBytes, address + length - RAM_BASE);
    } else {
      throw new UserError(
        `${what} has data at ${hex(address)}, where an LPC111x has neither flash (from 0) nor RAM ` +
          `(from ${hex(RAM_BASE)}). Was it linked for another chip?`,
      );
    }
  }
  if (flashBytes <= part.flashBytes && ramBytes <= part.ramBytes) return;
  const [needed, kind, has] =
    flashBytes > part.flashBytes ? [flashBytes, 'flash', part.flashBytes] : [ramBytes, 'RAM', part.ramBytes];
  const larger = smallestPartWith(flashBytes, Math.max(ramBytes, part.ramBytes), part);
  const wayOut = larger ? `It fits with --part ${larger.name}.` : 'No part of this family is large enough.';
  throw new UserError(`${what} needs ${needed} bytes of ${kind}, but ${part.name} has ${has}. ${wayOut}`);
}
