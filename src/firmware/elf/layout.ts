import type { MemoryArea, MemoryLayout } from '../image.js';
import { type ElfFile, hasContent, PT_LOAD, SHF_ALLOC } from './file.js';

export function readLayout(elf: ElfFile): MemoryLayout {
  const inOrder = (areas: MemoryArea[]) =>
    areas.filter(({ address, end }) => end > address).sort((a, b) => a.address - b.address);
  const sections = elf.sections
    .filter(({ flags }) => flags & SHF_ALLOC)
    .map((section) => ({
      name: elf.nameOf(section),
      address: section.address,
      end: section.address + section.size,
      hasContent: hasContent(section),
    }));
  const segments = elf.programHeaders
    .filter(({ type }) => type === PT_LOAD)
    .map(({ runAddress, memorySize, size }) => ({
      name: '',
      address: runAddress,
      end: runAddress + memorySize,
      hasContent: size > 0,
    }));
  return { sections: inOrder(sections), segments: inOrder(segments) };
}
