/** The NVIC sees a cleared GPIO interrupt two clocks late (UM10398 table 182). */
import type { Core } from '../../cpu/core/core.js';
import { cyclesOf, decode, countBits } from '../../cpu/core/decode.js';
import { isBranch, Op } from '../../cpu/core/instructions.js';
import type { CoreMemory } from '../../cpu/core/memory.js';
import { Slot } from '../../cpu/core/registers.js';
import type { MountedBlock } from '../peripheral-set.js';
import { IRQ_NAMES } from '../system/interrupt-lines.js';
import { Gpio } from './gpio.js';

const DELAY_CLOCKS = 2;
const STORE_BYTES = 2;

/**
 * How many instructions, from the running store on, end in a return within the delay; 0 if none does. It takes the two
 * halfwords after the store. A POP learns that it returns only from its last load. Wait states are left out, since no
 * firmware should lean on them for this.
 */
function instructionsToEarlyReturn(following: number): number {
  for (let count = 2, clocks = 0, rest = following; clocks < DELAY_CLOCKS; count++, rest >>>= 16) {
    const next = decode(rest & 0xffff, 0);
    if (next.op === Op.Bx) return count;
    if (next.op === Op.PopPc) return clocks + countBits(next.immediate) < DELAY_CLOCKS ? count : 0;
    // The first half of a 32-bit instruction is undefined by itself, and all of those take longer.
    if (isBranch(next.op) || next.op === Op.Undefined) return 0;
    clocks += Math.max(1, cyclesOf(next, false));
  }
  return 0;
}

export function synchronizeGpio(blocks: readonly MountedBlock[], { nvic }: Core, memory: CoreMemory): void {
  const halfwordAt = (address: number) => {
    const offset = memory.offsetOf(address);
    return offset < 0 ? 0 : memory.halfwords[offset >> 1];
  };
  // Decoding is slow, and it is mostly the same handler again.
  const known = { following: 0, instructions: instructionsToEarlyReturn(0) };
  const lineCleared = (irq: number) => {
    const address = memory.words[Slot.Pc] + STORE_BYTES;
    const following = halfwordAt(address) | (halfwordAt(address + 2) << 16);
    if (following !== known.following) known.instructions = instructionsToEarlyReturn(following);
    known.following = following;
    nvic.seeFallLate(irq, known.instructions);
  };
  for (const { site, peripheral } of blocks) {
    const irq = IRQ_NAMES.indexOf(site.name);
    if (peripheral instanceof Gpio) peripheral.lineCleared.on(() => lineCleared(irq));
  }
}
