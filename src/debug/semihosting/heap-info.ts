import type { Chip } from '../../chip/chip.js';
import { wordAt } from '../../base/bytes.js';
import { RAM_BASE } from '../../chip/memory-map.js';
import type { SymbolTable } from '../../firmware/image.js';

/** What linker scripts call the end of static data. */
const HEAP_SYMBOLS = ['end', '_end', '__end__', '_pvHeapStart', '__heap_start', '__HeapBase'];

/**
 * Heap base and limit, then stack base and limit. The two grow towards each other. A 0 tells the C library to use
 * what its linker script says.
 */
export function heapInfoOf({ core, flash, part }: Chip, symbols: SymbolTable): number[] {
  const ramEnd = RAM_BASE + part.ramBytes;
  const initial = wordAt(flash.bytes, 0);
  const stackBase = initial >= core.readRegister('sp') && initial <= ramEnd ? initial : ramEnd;
  const heapBase =
    HEAP_SYMBOLS.map((name) => symbols.find(name)?.address ?? 0).find(
      (address) => address >= RAM_BASE && address <= ramEnd,
    ) ?? 0;
  const stackIsBelow = stackBase <= heapBase;
  return [heapBase, stackIsBelow ? ramEnd : stackBase, stackBase, stackIsBelow ? 0 : heapBase];
}
