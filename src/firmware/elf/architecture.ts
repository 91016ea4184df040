import { hex, quote } from '../../base/format.js';
import type { SymbolTable } from '../image.js';
import { Refusal } from '../refusal.js';
import { readAttributes, TAG_ARM_ISA_USE, TAG_CPU_ARCH, TAG_CPU_ARCH_PROFILE } from './attributes.js';
import type { ElfFile } from './file.js';
import { findThumbCode, readSymbols, type ThumbCode } from './symbols.js';

const REBUILD = 'Compile and link it with -mcpu=cortex-m0 -mthumb.';

/** By Tag_CPU_arch. */
const LATER_CORTEX_M: Readonly<Partial<Record<number, string>>> = {
  10: 'ARMv7-M (Cortex-M3)',
  13: 'ARMv7E-M (Cortex-M4 or M7)',
  16: 'ARMv8-M (Cortex-M23)',
  17: 'ARMv8-M (Cortex-M33)',
  21: 'ARMv8.1-M (Cortex-M55)',
};

/** By Tag_CPU_arch. From ARMv8 on, Tag_CPU_arch_profile need not repeat this. */
const OTHER_PROFILES: Readonly<Partial<Record<number, string>>> = {
  14: 'A',
  15: 'R',
  18: 'A',
  19: 'A',
  20: 'A',
  22: 'A',
};

type Encoding = readonly [mask: number, value: number];

/** All that ARMv6-M has in 32 bits: BL, MSR, MRS, the barriers and UDF. */
const WIDE_ARMV6M: readonly Encoding[] = [
  [0xf800d000, 0xf000d000],
  [0xfff0ff00, 0xf3808800],
  [0xfffff000, 0xf3ef8000],
  [0xffffffc0, 0xf3bf8f40],
  [0xfff0f000, 0xf7f0a000],
];
const FIRST_WIDE_HALFWORD = 0xe800;

const isCompareAndBranch = (halfword: number): boolean => (halfword & 0xf500) === 0xb100;
const isIfThen = (halfword: number): boolean => halfword >> 8 === 0xbf && (halfword & 0xf) !== 0;

/** The address of the first instruction that ARMv6-M lacks. */
function findLaterInstruction(elf: ElfFile, code: readonly ThumbCode[]): number | undefined {
  for (const { section, start, end } of code) {
    const halfwordAt = (address: number) => elf.half(section.offset + address - section.address);
    for (let address = start; address + 2 <= end; address += 2) {
      const first = halfwordAt(address);
      if (isCompareAndBranch(first) || isIfThen(first)) return address;
      if (first < FIRST_WIDE_HALFWORD || address + 4 > end) continue;
      const word = (first << 16) | halfwordAt(address + 2);
      if (!WIDE_ARMV6M.some(([mask, value]) => (word & mask) >>> 0 === value)) return address;
      address += 2;
    }
  }
  return undefined;
}

/**
 * One startup file that says `.cpu cortex-m3` marks the whole program so, though it runs on the chip.
 * The code therefore has the last word, where symbols tell it from data.
 */
function checkLaterCortexM(elf: ElfFile, symbols: SymbolTable, architecture: string): void {
  const code = findThumbCode(readSymbols(elf));
  if (code.length === 0) throw new Refusal(`is built for ${architecture}, not for the Cortex-M0. ${REBUILD}`);
  const address = findLaterInstruction(elf, code);
  if (address === undefined) return;
  const inside = symbols.at(address);
  const place = inside ? `${hex(address)}, in ${quote(inside.name)}` : hex(address);
  throw new Refusal(
    `is built for ${architecture}: the Cortex-M0 lacks the instruction at ${place}. ${REBUILD}`,
  );
}

/** Refuses ARM code that a Cortex-M0 cannot run. A file that does not say what it is for passes. */
export function checkArchitecture(elf: ElfFile, symbols: SymbolTable): void {
  const attributes = readAttributes(elf);
  const architecture = attributes.get(TAG_CPU_ARCH) ?? 0;
  const profile =
    OTHER_PROFILES[architecture] ?? String.fromCharCode(attributes.get(TAG_CPU_ARCH_PROFILE) ?? 0);
  if (profile === 'A' || profile === 'R') {
    throw new Refusal(`is built for a Cortex-${profile}, not for the Cortex-M0. ${REBUILD}`);
  }
  const startsInArmState = Boolean(attributes.get(TAG_ARM_ISA_USE)) && elf.entry % 2 === 0;
  if (profile !== 'M' && startsInArmState) {
    throw new Refusal(
      `is built for the 32-bit ARM instruction set, and the Cortex-M0 has only Thumb. ${REBUILD}`,
    );
  }
  const later = LATER_CORTEX_M[architecture];
  if (later) checkLaterCortexM(elf, symbols, later);
}
