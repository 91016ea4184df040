// The tables of a 32-bit little-endian ELF file, as the System V ABI lays them out.
import { GET_IT_AGAIN, GIVE_FIRMWARE, Refusal } from '../refusal.js';

const HEADER_BYTES = 52;
const PROGRAM_HEADER_BYTES = 32;
const SECTION_HEADER_BYTES = 40;
const MAX_PROGRAM_HEADERS = 256;
/** Keeps the search for a string's end short in a damaged table. */
const LONGEST_STRING = 1024;
const UTF8 = new TextDecoder();

const ELFCLASS32 = 1;
const ELFDATA2MSB = 2;
const ET_REL = 1;
const ET_CORE = 4;
const EM_ARM = 40;
export const PT_LOAD = 1;
export const SHF_ALLOC = 2;
const SHT_NULL = 0;
const SHT_STRTAB = 3;
const SHT_NOBITS = 8;
const LF = 0x0a;
const CR = 0x0d;

const MACHINES: Readonly<Partial<Record<number, string>>> = {
  3: 'x86',
  8: 'MIPS',
  20: 'PowerPC',
  21: 'PowerPC',
  62: 'x86-64',
  83: 'AVR',
  94: 'Xtensa',
  105: 'MSP430',
  183: 'AArch64',
  243: 'RISC-V',
};

const COPY_AS_BINARY =
  'Build it again, or copy it as a binary file (in Git, mark it "binary" in .gitattributes).';

export interface FileRange {
  readonly offset: number;
  readonly size: number;
}

export interface ProgramHeader extends FileRange {
  readonly type: number;
  readonly runAddress: number;
  readonly loadAddress: number;
  readonly memorySize: number;
}

export interface Section extends FileRange {
  readonly nameOffset: number;
  readonly type: number;
  readonly flags: number;
  readonly address: number;
  readonly link: number;
}

export function endOf(range: FileRange): number {
  return range.offset + range.size;
}

export function hasContent(section: Section): boolean {
  return section.type !== SHT_NULL && section.type !== SHT_NOBITS && section.size > 0;
}

/** Once constructed, every header's content is known to lie inside the file. */
export class ElfFile {
  readonly entry: number;
  /** Where the file header ends, with the program headers if they follow it directly. */
  readonly headersEnd: number;
  readonly programHeaders: readonly ProgramHeader[];
  readonly sections: readonly Section[];
  private readonly view: DataView;
  private readonly namesIndex: number;

  constructor(private readonly bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.require({ offset: 0, size: HEADER_BYTES });
    this.checkIdentity();
    this.entry = this.word(24);
    this.namesIndex = this.half(50);
    this.sections = this.readSections({ offset: this.word(32), size: this.half(48) * SECTION_HEADER_BYTES });
    const table = { offset: this.word(28), size: this.half(44) * PROGRAM_HEADER_BYTES };
    this.programHeaders = this.readProgramHeaders(table);
    this.headersEnd = table.offset === HEADER_BYTES ? endOf(table) : HEADER_BYTES;
    for (const range of [...this.programHeaders, ...this.sections.filter(hasContent)]) this.require(range);
  }

  half(offset: number): number {
    return this.view.getUint16(offset, true);
  }

  word(offset: number): number {
    return this.view.getUint32(offset, true);
  }

  content(range: FileRange): Uint8Array {
    return this.bytes.subarray(range.offset, endOf(range));
  }

  /** Empty if there is no such string. */
  string(tableIndex: number, offset: number): string {
    const table = this.sections.at(tableIndex);
    if (table?.type !== SHT_STRTAB) return '';
    const rest = this.content(table).subarray(offset, offset + LONGEST_STRING);
    const end = rest.indexOf(0);
    return UTF8.decode(end < 0 ? rest : rest.subarray(0, end));
  }

  nameOf(section: Section): string {
    return this.string(this.namesIndex, section.nameOffset);
  }

  private checkIdentity(): void {
    const isBigEndian = this.bytes[5] === ELFDATA2MSB;
    const machine = this.view.getUint16(18, !isBigEndian);
    if (machine !== EM_ARM) {
      const name = MACHINES[machine] ?? `another processor (ELF machine ${machine})`;
      throw new Refusal(`is built for ${name}, not for ARM. ${GIVE_FIRMWARE}`);
    }
    if (isBigEndian) throw new Refusal('is big-endian, and the chip is not. Build it without -mbig-endian.');
    if (this.bytes[4] !== ELFCLASS32) throw new Refusal(`is not a 32-bit ELF file. ${GIVE_FIRMWARE}`);
    const type = this.half(16);
    if (type === ET_REL) throw new Refusal('is an object file. Link it into a program first.');
    if (type === ET_CORE) throw new Refusal(`is a core dump, not firmware. ${GIVE_FIRMWARE}`);
  }

  private readSections(table: FileRange): Section[] {
    if (table.offset === 0 || table.size === 0) return [];
    const lastPlace = { offset: this.bytes.length - table.size, size: table.size };
    if (!this.isSectionTable(table) && this.isSectionTable(lastPlace)) throw this.converted();
    this.require(table);
    if (!this.isSectionTable(table) || this.half(46) !== SECTION_HEADER_BYTES) throw this.damaged('section');
    return offsetsIn(table, SECTION_HEADER_BYTES).map((at) => ({
      nameOffset: this.word(at),
      type: this.word(at + 4),
      flags: this.word(at + 8),
      address: this.word(at + 12),
      offset: this.word(at + 16),
      size: this.word(at + 20),
      link: this.word(at + 24),
    }));
  }

  /** The table starts with a null entry, and the entry for the sections' names is a string table. */
  private isSectionTable({ offset, size }: FileRange): boolean {
    const names = this.namesIndex * SECTION_HEADER_BYTES;
    if (offset < 0 || offset + size > this.bytes.length || names >= size) return false;
    if (this.word(offset) !== 0 || this.word(offset + 4) !== SHT_NULL) return false;
    return names === 0 || this.word(offset + names + 4) === SHT_STRTAB;
  }

  private readProgramHeaders(table: FileRange): ProgramHeader[] {
    if (table.size === 0) return [];
    if (this.half(42) !== PROGRAM_HEADER_BYTES) throw this.damaged('segment');
    this.require(table);
    if (table.size > MAX_PROGRAM_HEADERS * PROGRAM_HEADER_BYTES) {
      throw new Refusal(`has more than ${MAX_PROGRAM_HEADERS} segments. Convert it with objcopy -O ihex.`);
    }
    return offsetsIn(table, PROGRAM_HEADER_BYTES).map((at) => ({
      type: this.word(at),
      offset: this.word(at + 4),
      runAddress: this.word(at + 8),
      loadAddress: this.word(at + 12),
      size: this.word(at + 16),
      memorySize: this.word(at + 20),
    }));
  }

  private require(range: FileRange): void {
    if (range.size === 0 || endOf(range) <= this.bytes.length) return;
    if (this.hasOnlyCrLf()) throw this.converted();
    throw new Refusal(
      `is cut off: it has ${this.bytes.length} bytes and needs at least ${endOf(range)}. ${GET_IT_AGAIN}`,
    );
  }

  private hasOnlyCrLf(): boolean {
    let at = this.bytes.indexOf(LF);
    if (at < 0) return false;
    while (at > 0 && this.bytes[at - 1] === CR) at = this.bytes.indexOf(LF, at + 1);
    return at < 0;
  }

  private converted(): Refusal {
    return new Refusal(`is damaged, most likely by line-ending conversion. ${COPY_AS_BINARY}`);
  }

  private damaged(table: string): Refusal {
    if (this.hasOnlyCrLf()) return this.converted();
    return new Refusal(
      `has a damaged ${table} table, perhaps from line-ending conversion. ${COPY_AS_BINARY}`,
    );
  }
}

/** Where each whole entry of a table starts. */
export function offsetsIn(table: FileRange, entryBytes: number): number[] {
  return Array.from({ length: Math.floor(table.size / entryBytes) }, (_, i) => table.offset + i * entryBytes);
}
