// Build attributes, from the Addenda to the ABI for the Arm Architecture.
import { attempt, Reader } from '../reader.js';
import type { ElfFile } from './file.js';

const SHT_ARM_ATTRIBUTES = 0x70000003;
const FORMAT_VERSION = 0x41;
const VENDOR = 'aeabi';
/** Far more than any linker writes. */
const MAX_BYTES = 0x10000;
const LENGTH_BYTES = 4;

const TAG_FILE = 1;
const TAG_CPU_RAW_NAME = 4;
const TAG_CPU_NAME = 5;
const TAG_COMPATIBILITY = 32;

export const TAG_CPU_ARCH = 6;
export const TAG_CPU_ARCH_PROFILE = 7;
export const TAG_ARM_ISA_USE = 8;

function readNumbers(list: Reader, numbers: Map<number, number>): void {
  while (!list.done) {
    const tag = list.uleb();
    const isString =
      tag === TAG_CPU_RAW_NAME || tag === TAG_CPU_NAME || (tag > TAG_COMPATIBILITY && tag % 2 === 1);
    if (!isString) numbers.set(tag, list.uleb());
    if (isString || tag === TAG_COMPATIBILITY) list.string();
  }
}

/** Lists for the file, for sections and for symbols may come in any order. Each length counts its own header. */
function readVendors(section: Reader, numbers: Map<number, number>): void {
  while (!section.done) {
    const lists = section.take(section.unsigned(LENGTH_BYTES) - LENGTH_BYTES);
    if (lists.string() !== VENDOR) continue;
    while (!lists.done) {
      const scope = lists.byte();
      const list = lists.take(lists.unsigned(LENGTH_BYTES) - LENGTH_BYTES - 1);
      if (scope === TAG_FILE) readNumbers(list, numbers);
    }
  }
}

/** The numeric attributes of the whole file, by tag, as far as they can be read. */
export function readAttributes(elf: ElfFile): ReadonlyMap<number, number> {
  const numbers = new Map<number, number>();
  const section = elf.sections.find(({ type }) => type === SHT_ARM_ATTRIBUTES);
  const bytes = section && elf.content(section).subarray(0, MAX_BYTES);
  if (bytes?.[0] === FORMAT_VERSION) attempt(() => readVendors(new Reader(bytes, 1), numbers));
  return numbers;
}
