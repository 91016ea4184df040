import { quote } from '../../base/format.js';
import type { Segment } from '../image.js';
import { SegmentBuilder } from '../segments.js';
import {
  type ElfFile,
  endOf,
  type FileRange,
  hasContent,
  type ProgramHeader,
  PT_LOAD,
  SHF_ALLOC,
} from './file.js';

/** GNU ld may start a segment at the top of the file, so that it holds the headers and then zeros. */
function withoutHeaders(elf: ElfFile, segment: ProgramHeader): FileRange {
  if (segment.offset >= elf.headersEnd) return segment;
  let offset = elf.headersEnd;
  while (offset + 4 <= endOf(segment) && elf.word(offset) === 0) offset += 4;
  return { offset, size: endOf(segment) - offset };
}

/** GNU's strip and objcopy cut Keil's segment short of RAM's initial data, which still follows it in the file. */
function withStrays(segment: ProgramHeader, strays: readonly FileRange[]): ProgramHeader {
  let { size } = segment;
  for (const stray of strays) if (stray.offset === segment.offset + size) size += stray.size;
  return { ...segment, size };
}

/**
 * The sections, each where its segment is loaded, without the headers and padding that a segment may also
 * hold. They are matched to segments by file offset, not by address: Keil puts code and RAM's initial data
 * in one segment. A file with no section table gives its segments whole.
 */
export function loadedSegments(elf: ElfFile): Segment[] {
  const listed = elf.programHeaders.filter(({ type, size }) => type === PT_LOAD && size > 0);
  const sections = elf.sections.filter((section) => hasContent(section) && section.flags & SHF_ALLOC);
  const strays = sections.filter(
    ({ offset }) => !listed.some((it) => it.offset <= offset && offset < endOf(it)),
  );
  const segments = listed.map((segment) => withStrays(segment, strays));
  // Some linkers leave every load address 0.
  const lacksLoadAddresses = segments.length > 1 && segments.every(({ loadAddress }) => loadAddress === 0);
  const builder = new SegmentBuilder();
  for (const [index, segment] of segments.entries()) {
    const add = (range: FileRange, source: () => string) => {
      const offset = Math.max(range.offset, segment.offset);
      const size = Math.min(endOf(range), endOf(segment)) - offset;
      const base = lacksLoadAddresses ? segment.runAddress : segment.loadAddress;
      if (size > 0) builder.add(base + offset - segment.offset, elf.content({ offset, size }), source);
    };
    if (sections.length === 0) add(withoutHeaders(elf, segment), () => `segment ${index}`);
    for (const section of sections) add(section, () => `section ${quote(elf.nameOf(section))}`);
  }
  return builder.build();
}
