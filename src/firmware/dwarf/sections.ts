import { wordAt } from '../../base/bytes.js';
import { type ElfFile, hasContent } from '../elf/file.js';
import { attempt, Reader } from '../reader.js';
import { inflate } from './inflate.js';

const SHF_COMPRESSED = 0x800;
const ELFCOMPRESS_ZLIB = 1;
const COMPRESSION_HEADER_BYTES = 12;
const LARGEST_INFLATED = 64 * 2 ** 20;
const NOTHING = new Uint8Array();

/** An ELF file's debug sections, uncompressed when first asked for. */
export class DebugSections {
  private readonly known = new Map<string, Uint8Array>();

  constructor(private readonly elf: ElfFile) {}

  /** `line` stands for `.debug_line`. Empty if it is missing or unreadable. */
  get(name: string): Uint8Array {
    const bytes = this.known.get(name) ?? attempt(() => this.read(name)) ?? NOTHING;
    this.known.set(name, bytes);
    return bytes;
  }

  reader(name: string, position: number): Reader {
    return new Reader(this.get(name), position);
  }

  private read(name: string): Uint8Array | undefined {
    const { elf } = this;
    const find = (wanted: string) => elf.sections.find((it) => hasContent(it) && elf.nameOf(it) === wanted);
    const standard = find(`.debug_${name}`);
    const section = standard ?? find(`.zdebug_${name}`);
    if (!section) return undefined;
    const bytes = elf.content(section);
    if (standard && !(standard.flags & SHF_COMPRESSED)) return bytes;
    if (standard && wordAt(bytes, 0) !== ELFCOMPRESS_ZLIB) return undefined;
    // GNU's older form has "ZLIB" and a big-endian size in place of the header.
    const size = standard
      ? wordAt(bytes, 4)
      : bytes.subarray(4, 12).reduce((sum, byte) => sum * 256 + byte, 0);
    return size > LARGEST_INFLATED ? undefined : inflate(bytes.subarray(COMPRESSION_HEADER_BYTES), size);
  }
}
