import type { CodeLocation, FirmwareSymbol, SymbolTable } from '../image.js';
import { type ElfFile, offsetsIn, type Section } from './file.js';

const SHT_SYMTAB = 2;
const SYMBOL_BYTES = 16;
const STT_FUNC = 2;
const STB_GLOBAL = 1;
const STB_WEAK = 2;
const SHN_UNDEF = 0;

/** "$a", "$t" and "$d" mark where ARM code, Thumb code and data begin (ELF for the Arm Architecture). */
const MAPPING_SYMBOL = /^\$[atd](\.|$)/;

export interface ElfSymbol {
  readonly symbol: FirmwareSymbol;
  readonly binding: number;
  /** None for an absolute value. */
  readonly section: Section | undefined;
}

export function isMappingSymbol({ symbol }: ElfSymbol): boolean {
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

interface FunctionRange {
  readonly symbol: FirmwareSymbol;
  readonly end: number;
}

/** In address order, one for each address. A function without a size reaches to the end of its section. */
function functionRanges(symbols: readonly ElfSymbol[]): FunctionRange[] {
  // Of several names for one function, a weak one is the alias: Default_Handler wins over UART_IRQHandler.
  const merit = ({ symbol, binding }: ElfSymbol) =>
    4 * Number(binding !== STB_WEAK) + 2 * Number(symbol.size > 0) + Number(binding === STB_GLOBAL);
  const functions = symbols
    .filter(({ symbol }) => symbol.isFunction)
    .sort((a, b) => a.symbol.address - b.symbol.address || merit(b) - merit(a));
  const ranges: FunctionRange[] = [];
  for (const { symbol, section } of functions) {
    if (ranges.at(-1)?.symbol.address === symbol.address) continue;
    const end = symbol.size === 0 && section ? section.address + section.size : symbol.address + symbol.size;
    ranges.push({ symbol, end });
  }
  return ranges;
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
  private names: Map<string, FirmwareSymbol> | undefined;
  private functions: FunctionRange[] | undefined;

  constructor(private readonly elf: ElfFile) {}

  find(name: string): FirmwareSymbol | undefined {
    this.names ??= byName(readSymbols(this.elf));
    return this.names.get(name);
  }

  at(address: number): CodeLocation | undefined {
    this.functions ??= functionRanges(readSymbols(this.elf));
    let [low, high] = [0, this.functions.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.functions[middle].symbol.address <= address) low = middle + 1;
      else high = middle;
    }
    if (low === 0) return undefined;
    const { symbol, end } = this.functions[low - 1];
    return address < end ? { ...symbol, offset: address - symbol.address } : undefined;
  }
}
