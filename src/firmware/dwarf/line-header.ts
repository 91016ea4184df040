// What comes before a line number program (DWARF 5, 6.2.4).
import { type Reader, Unreadable } from '../reader.js';
import { readValue, stringOf } from './forms.js';
import type { DebugSections } from './sections.js';

const Content = { Path: 1, DirectoryIndex: 2 } as const;
const MOST_FILES = 0x10000;
const ABSOLUTE = /^([a-z]:)?[/\\]/i;

/** Joins the parts from the last absolute one on. The result has forward slashes and no needless dots. */
export function joinPath(...parts: readonly string[]): string {
  const start = Math.max(
    0,
    parts.findLastIndex((part) => ABSOLUTE.test(part)),
  );
  const path = parts.slice(start).filter(Boolean).join('/').replaceAll('\\', '/');
  const root = /^([a-z]:\/|\/\/(?=[^/])|\/)?/i.exec(path)?.[0] ?? '';
  const names: string[] = [];
  for (const name of path.slice(root.length).split('/')) {
    if (name === '..' && names.length > 0 && names.at(-1) !== '..') names.pop();
    else if (name !== '' && name !== '.') names.push(name);
  }
  return root + names.join('/');
}

interface FileEntry {
  readonly name: string;
  readonly directory: number;
}

export class LineHeader {
  readonly instructionBytes: number;
  readonly startsAsStatement: boolean;
  readonly lineBase: number;
  readonly lineRange: number;
  /** By opcode. The first special opcode is the length of this. */
  readonly operandCounts = [0];
  private readonly directories: string[] = [];
  private readonly files: (FileEntry | undefined)[] = [];
  private readonly paths = new Map<number, string>();

  /** Leaves `unit` at the program. `workingDirectory` is the compiler's. */
  constructor(
    unit: Reader,
    private readonly sections: DebugSections,
    private readonly workingDirectory: string,
  ) {
    const version = unit.unsigned(2);
    if (version < 2 || version > 5) throw new Unreadable();
    if (version === 5) unit.skip(2);
    const header = unit.take(unit.offset());
    this.instructionBytes = header.byte();
    if (version >= 4) header.skip(1);
    this.startsAsStatement = header.byte() !== 0;
    this.lineBase = (header.byte() << 24) >> 24;
    this.lineRange = header.byte();
    if (this.lineRange === 0) throw new Unreadable();
    for (let left = header.byte() - 1; left > 0; left--) this.operandCounts.push(header.byte());
    if (version === 5) {
      this.directories = this.readEntries(header).map(({ name }) => name);
      this.files = this.readEntries(header);
      // The first directory is the compiler's own.
      this.workingDirectory = this.directories[0] ?? '';
      this.directories[0] = '';
      return;
    }
    this.directories.push('');
    this.files.push(undefined);
    for (let name = header.string(); name !== ''; name = header.string()) this.directories.push(name);
    while (!header.done && this.defineFile(header));
  }

  /** Reads a file entry as versions 2 to 4 have it. False at the end of the list. */
  defineFile(reader: Reader): boolean {
    const name = reader.string();
    if (name === '') return false;
    const [directory] = [reader.uleb(), reader.uleb(), reader.uleb()];
    if (this.files.push({ name, directory }) > MOST_FILES) throw new Unreadable();
    return true;
  }

  pathOf(index: number): string | undefined {
    const file = this.files.at(index);
    if (!file) return undefined;
    const path =
      this.paths.get(index) ??
      joinPath(this.workingDirectory, this.directories.at(file.directory) ?? '', file.name);
    this.paths.set(index, path);
    return path;
  }

  private readEntries(reader: Reader): FileEntry[] {
    const format = Array.from({ length: reader.byte() }, () => [reader.uleb(), reader.uleb()]);
    const length = reader.uleb();
    if (length > MOST_FILES) throw new Unreadable();
    return Array.from({ length }, () => {
      const entry = { name: '', directory: 0 };
      for (const [content, form] of format) {
        const value = readValue(reader, form);
        if (content === Content.Path) entry.name = stringOf(value, reader, this.sections) ?? '';
        if (content === Content.DirectoryIndex) entry.directory = value.raw;
      }
      return entry;
    });
  }
}
