import { lastAtOrBefore } from '../../base/search.js';
import { DwarfInfo } from '../dwarf/debug-info.js';
import type {
  AddressRange,
  CodeLocation,
  DebugInfo,
  FirmwareSymbol,
  MemoryLayout,
  SymbolTable,
} from '../image.js';
import { type ElfFile, hasContent, offsetsIn, type Section, SHF_ALLOC } from './file.js';
import { readLayout } from './layout.js';

const SHT_SYMTAB = 2;
const SYMBOL_BYTES = 16;
const STT_FUNC = 2;
const STB_GLOBAL = 1;
const STB_WEAK = 2;
const SHN_UNDEF = 0;
const SHF_EXECINSTR = 4;

/** "$a", "$t" and "$d" mark where ARM code, Thumb code and data begin (ELF for the Arm Architecture). */
const MAPPING_SYMBOL = /^\$[atd](\.|$)/;

export interface ElfSymbol {
  readonly symbol: FirmwareSymbol;
  readonly binding: number;
  /** None for an absolute value. */
  readonly section: Section | undefined;
}

function isMappingSymbol({ symbol }: ElfSymbol): boolean {
  return MAPPING_SYMBOL.test(symbol.name);
}

/** Every defined variable, function and label. */
export function readSymbols(elf: ElfFile): ElfSymbol[] {
  const table = elf.sections.find(({ type }) => type === SHT_SYMTAB);
  if (!table) return [];
  return offsetsIn(table, SYMBOL_BYTES).flatMap((at) => {
    const info = elf.half(at + 12) & 0xff;
    const sectionIndex = elf.half(at + 14);
    if (sectionIndex === SHN_UNDEF || (info & 0xf) > STT_FUNC) return [];
    const isFunction = (info & 0xf) === STT_FUNC;
    const value = elf.word(at + 4);
    const name = elf.string(table.link, elf.word(at));
    const symbol = {
      name,
      address: isFunction ? value - (value & 1) : value,
      size: elf.word(at + 8),
      isFunction,
    };
    return name ? [{ symbol, binding: info >> 4, section: elf.sections.at(sectionIndex) }] : [];
  });
}

export interface ThumbCode {
  readonly section: Section;
  readonly start: number;
  readonly end: number;
}

/** In address order. A mapping symbol speaks only of its own section: debug sections have them too, from 0 on. */
export function findThumbCode(symbols: readonly ElfSymbol[]): ThumbCode[] {
  const marks = symbols.filter(isMappingSymbol).sort((a, b) => a.symbol.address - b.symbol.address);
  const nextMarks = new Map<Section, number>();
  const code: ThumbCode[] = [];
  for (const { symbol, section } of marks.reverse()) {
    if (!section || !hasContent(section) || symbol.address < section.address) continue;
    const end = Math.min(section.address + section.size, nextMarks.get(section) ?? Infinity);
    if (symbol.name.startsWith('$t')) code.push({ section, start: symbol.address, end });
    nextMarks.set(section, symbol.address);
  }
  return code.reverse();
}

type SymbolRange = FirmwareSymbol & AddressRange;

/** In address order, one for each address. A function without a size reaches to the end of its section. */
function functionRanges(symbols: readonly ElfSymbol[]): SymbolRange[] {
  // Of several names for one function, a weak one is the alias: Default_Handler wins over UART_IRQHandler.
  const merit = ({ symbol, binding }: ElfSymbol) =>
    4 * Number(binding !== STB_WEAK) + 2 * Number(symbol.size > 0) + Number(binding === STB_GLOBAL);
  const functions = symbols
    .filter(({ symbol }) => symbol.isFunction)
    .sort((a, b) => a.symbol.address - b.symbol.address || merit(b) - merit(a));
  const ranges: SymbolRange[] = [];
  for (const { symbol, section } of functions) {
    const previous = ranges.at(-1);
    // IAR calls the labels inside a function functions too.
    const isLabel = previous && symbol.size === 0 && symbol.address < previous.address + previous.size;
    if (previous?.address === symbol.address || isLabel) continue;
    const end = symbol.size === 0 && section ? section.address + section.size : symbol.address + symbol.size;
    ranges.push({ ...symbol, end });
  }
  return ranges.map((range, index) => ({
    ...range,
    end: Math.min(range.end, ranges.at(index + 1)?.address ?? Infinity),
  }));
}

/** A global wins over a file's static of the same name. */
function byName(symbols: readonly ElfSymbol[]): Map<string, FirmwareSymbol> {
  const names = new Map<string, FirmwareSymbol>();
  for (const entry of symbols) {
    const { symbol, binding } = entry;
    const isVisible = binding === STB_GLOBAL || binding === STB_WEAK;
    if (!isMappingSymbol(entry) && (isVisible || !names.has(symbol.name))) names.set(symbol.name, symbol);
  }
  return names;
}

/** Reads nothing until it is asked. */
export class ElfSymbolTable implements SymbolTable {
  readonly debug: DebugInfo;
  private all: ElfSymbol[] | undefined;
  private memoryLayout: MemoryLayout | undefined;
  private names: Map<string, FirmwareSymbol> | undefined;
  private knownFunctions: SymbolRange[] | undefined;
  private knownVariables: SymbolRange[] | undefined;
  private knownCode: AddressRange[] | undefined;

  constructor(private readonly elf: ElfFile) {
    this.debug = new DwarfInfo(elf, (address) => this.isCode(address));
  }

  find(name: string): FirmwareSymbol | undefined {
    this.names ??= byName(this.symbols);
    return this.names.get(name);
  }

  at(address: number): CodeLocation | undefined {
    const range = lastAtOrBefore(this.functions(), address);
    if (!range) return undefined;
    const { end, ...symbol } = range;
    return address < end ? { ...symbol, offset: address - symbol.address } : undefined;
  }

  functions(): readonly SymbolRange[] {
    return (this.knownFunctions ??= functionRanges(this.symbols));
  }

  variables(): readonly SymbolRange[] {
    return (this.knownVariables ??= this.symbols
      .filter(({ symbol, section }) => !symbol.isFunction && symbol.size > 0 && section)
      .map(({ symbol }) => ({ ...symbol, end: symbol.address + symbol.size }))
      .sort((a, b) => a.address - b.address));
  }

  code(): readonly AddressRange[] {
    return (this.knownCode ??= this.findCode());
  }

  bytesOf({ address, end }: AddressRange): Uint8Array {
    const section = this.elf.sections.find(
      (it) => it.flags & SHF_ALLOC && hasContent(it) && it.address <= address && end <= it.address + it.size,
    );
    if (!section) return new Uint8Array();
    return this.elf.content({ offset: section.offset + address - section.address, size: end - address });
  }

  layout(): MemoryLayout {
    return (this.memoryLayout ??= readLayout(this.elf));
  }

  private get symbols(): ElfSymbol[] {
    return (this.all ??= readSymbols(this.elf));
  }

  /** Without mapping symbols, whole sections have to do. */
  private findCode(): AddressRange[] {
    const marked = findThumbCode(this.symbols).filter(({ start, end }) => end > start);
    if (marked.length > 0) return marked.map(({ start, end }) => ({ address: start, end }));
    return this.elf.sections
      .filter(({ flags }) => flags & SHF_EXECINSTR)
      .map(({ address, size }) => ({ address, end: address + size }))
      .sort((a, b) => a.address - b.address);
  }

  /** Address 0, where linkers put what they discard, holds the vectors. */
  private isCode(address: number): boolean {
    return address !== 0 && address < (lastAtOrBefore(this.code(), address)?.end ?? 0);
  }
}
