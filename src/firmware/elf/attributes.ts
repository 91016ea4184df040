// Build attributes, from the Addenda to the ABI for the Arm Architecture.
import type { ElfFile } from './file.js';

const SHT_ARM_ATTRIBUTES = 0x70000003;
const FORMAT_VERSION = 0x41;
const VENDOR = 'aeabi';
/** Far more than any linker writes. */
const MAX_BYTES = 0x10000;

const TAG_FILE = 1;
const TAG_CPU_RAW_NAME = 4;
const TAG_CPU_NAME = 5;
const TAG_COMPATIBILITY = 32;

export const TAG_CPU_ARCH = 6;
export const TAG_CPU_ARCH_PROFILE = 7;
export const TAG_ARM_ISA_USE = 8;

/** Reads zeros past the end. */
class Cursor {
  position = 0;

  constructor(private readonly bytes: Uint8Array) {}

  byte(): number {
    return this.bytes.at(this.position++) ?? 0;
  }

  word(): number {
    return (this.byte() | (this.byte() << 8) | (this.byte() << 16) | (this.byte() << 24)) >>> 0;
  }

  uleb128(): number {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.byte();
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
  }

  string(): string {
    let text = '';
    for (let code = this.byte(); code !== 0; code = this.byte()) text += String.fromCharCode(code);
    return text;
  }
}

function readNumbers(cursor: Cursor, end: number): Map<number, number> {
  const numbers = new Map<number, number>();
  while (cursor.position < end) {
    const tag = cursor.uleb128();
    const isString =
      tag === TAG_CPU_RAW_NAME || tag === TAG_CPU_NAME || (tag > TAG_COMPATIBILITY && tag % 2 === 1);
    if (!isString) numbers.set(tag, cursor.uleb128());
    if (isString || tag === TAG_COMPATIBILITY) cursor.string();
  }
  return numbers;
}

/** The numeric attributes of the whole file, by tag. Empty if it has none that can be read. */
export function readAttributes(elf: ElfFile): ReadonlyMap<number, number> {
  const section = elf.sections.find(({ type }) => type === SHT_ARM_ATTRIBUTES);
  const bytes = section ? elf.content(section).subarray(0, MAX_BYTES) : new Uint8Array();
  const cursor = new Cursor(bytes);
  if (cursor.byte() !== FORMAT_VERSION) return new Map();
  while (cursor.position < bytes.length) {
    const vendorEnd = cursor.position + cursor.word();
    if (cursor.string() === VENDOR) {
      const start = cursor.position;
      if (cursor.byte() === TAG_FILE)
        return readNumbers(cursor, Math.min(start + cursor.word(), bytes.length));
    }
    cursor.position = Math.max(cursor.position, vendorEnd);
  }
  return new Map();
}
