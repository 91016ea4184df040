// The compilation units of .debug_info, and their entries (DWARF 5, 7.5).
import type { AddressRange } from '../image.js';
import { forEachUnit, type Reader, Unreadable } from '../reader.js';
import { At } from './codes.js';
import { ADDRESS_BYTES, expressionOf, Form, readValue, stringOf, type Value } from './forms.js';
import type { DebugSections } from './sections.js';

const UnitType = { Compile: 1, Partial: 3, Skeleton: 4 } as const;
const DWO_ID_BYTES = 8;
const ASSEMBLY_LANGUAGE = 0x8001;
const MOST_ATTRIBUTES = 256;

// prettier-ignore
const RangeEntry = {
  End: 0, BaseAddressx: 1, StartxEndx: 2, StartxLength: 3, OffsetPair: 4, BaseAddress: 5, StartEnd: 6, StartLength: 7,
} as const;
const NEW_BASE = 0xffffffff;
const MOST_RANGES = 1024;

interface Abbreviation {
  readonly tag: number;
  readonly hasChildren: boolean;
  readonly attributes: readonly { readonly name: number; readonly form: number; readonly constant: number }[];
}

type Abbreviations = ReadonlyMap<number, Abbreviation>;

export interface Entry {
  readonly offset: number;
  readonly tag: number;
  readonly hasChildren: boolean;
  readonly values: ReadonlyMap<number, Value>;
}

function readAbbreviations(reader: Reader): Abbreviations {
  const table = new Map<number, Abbreviation>();
  for (let code = reader.uleb(); code !== 0; code = reader.done ? 0 : reader.uleb()) {
    const [tag, hasChildren] = [reader.uleb(), reader.byte() !== 0];
    const attributes = [];
    for (;;) {
      const [name, form] = [reader.uleb(), reader.uleb()];
      if (name === 0) break;
      attributes.push({ name, form, constant: form === Form.ImplicitConst ? reader.sleb() : 0 });
      if (attributes.length > MOST_ATTRIBUTES) throw new Unreadable();
    }
    table.set(code, { tag, hasChildren, attributes });
  }
  return table;
}

const isStringIndex = (form: number) => form === Form.Strx || (form >= Form.Strx1 && form <= Form.Strx4);
const isAddressIndex = (form: number) => form === Form.Addrx || (form >= Form.Addrx1 && form <= Form.Addrx4);

export class Unit {
  readonly root: Entry;

  /** `body` is at the first entry. */
  constructor(
    readonly address: number,
    private readonly version: number,
    private readonly body: Reader,
    private readonly abbreviations: Abbreviations,
    private readonly sections: DebugSections,
  ) {
    this.root = this.entryAt(body.position);
  }

  get isAssembly(): boolean {
    return this.root.values.get(At.Language)?.raw === ASSEMBLY_LANGUAGE;
  }

  entryAt(offset: number): Entry {
    const entry = this.readEntry(this.body.at(offset));
    if (!entry) throw new Unreadable();
    return entry;
  }

  /** Every entry in order, with those that hold it, outermost first. */
  walk(visit: (entry: Entry, parents: readonly Entry[]) => void): void {
    const parents: Entry[] = [];
    for (const reader = this.body.at(this.body.position); !reader.done;) {
      const entry = this.readEntry(reader);
      if (entry) visit(entry, parents);
      else parents.pop();
      if (entry?.hasChildren) parents.push(entry);
    }
  }

  text(entry: Entry, attribute: number): string | undefined {
    const value = entry.values.get(attribute);
    if (!value) return undefined;
    if (!isStringIndex(value.form)) return stringOf(value, this.body, this.sections);
    const raw = this.indexed('str_offsets', At.StrOffsetsBase, value.raw, this.body.offsetBytes);
    return this.sections.reader('str', raw).string();
  }

  expression(entry: Entry, attribute: number): Reader | undefined {
    const value = entry.values.get(attribute);
    return value && expressionOf(value, this.body);
  }

  /** The offset in .debug_info of the entry that the attribute refers to. */
  reference(entry: Entry, attribute: number): number | undefined {
    const value = entry.values.get(attribute);
    if (value?.form === Form.RefAddr) return value.raw;
    const isLocal = value && value.form >= Form.Ref1 && value.form <= Form.RefUdata;
    return isLocal ? this.address + value.raw : undefined;
  }

  /** Where the entry's code is. */
  ranges(entry: Entry): AddressRange[] {
    const [low, high, list] = [At.LowPc, At.HighPc, At.Ranges].map((name) => entry.values.get(name));
    if (list) return this.version < 5 ? this.readRanges(list.raw) : this.readRangeList(list);
    if (!low || !high) return [];
    const address = this.addressOf(low);
    const isAddress = high.form === Form.Addr || isAddressIndex(high.form);
    return [{ address, end: isAddress ? this.addressOf(high) : address + high.raw }];
  }

  private readEntry(reader: Reader): Entry | undefined {
    const offset = reader.position;
    const code = reader.uleb();
    if (code === 0) return undefined;
    const abbreviation = this.abbreviations.get(code);
    if (!abbreviation) throw new Unreadable();
    const values = new Map<number, Value>();
    for (const { name, form, constant } of abbreviation.attributes) {
      values.set(
        name,
        form === Form.ImplicitConst ? { form, raw: constant, end: reader.position } : readValue(reader, form),
      );
    }
    return { offset, tag: abbreviation.tag, hasChildren: abbreviation.hasChildren, values };
  }

  private base(attribute: number): number {
    return this.root.values.get(attribute)?.raw ?? 0;
  }

  private indexed(section: string, base: number, index: number, size: number): number {
    return this.sections.reader(section, this.base(base) + index * size).unsigned(size);
  }

  addressAt(index: number): number {
    return this.indexed('addr', At.AddrBase, index, ADDRESS_BYTES);
  }

  private addressOf({ form, raw }: Value): number {
    return isAddressIndex(form) ? this.addressAt(raw) : raw;
  }

  private get baseAddress(): number {
    const low = this.root.values.get(At.LowPc);
    return low ? this.addressOf(low) : 0;
  }

  private readRanges(offset: number): AddressRange[] {
    const reader = this.sections.reader('ranges', offset);
    const ranges: AddressRange[] = [];
    for (let base = this.baseAddress, count = 0; count < MOST_RANGES; count++) {
      const [start, end] = [reader.unsigned(ADDRESS_BYTES), reader.unsigned(ADDRESS_BYTES)];
      if (start === 0 && end === 0) break;
      if (start === NEW_BASE) base = end;
      else ranges.push({ address: base + start, end: base + end });
    }
    return ranges;
  }

  private readRangeList({ form, raw }: Value): AddressRange[] {
    const table = At.RnglistsBase;
    const offset =
      form === Form.Rnglistx
        ? this.base(table) + this.indexed('rnglists', table, raw, this.body.offsetBytes)
        : raw;
    const reader = this.sections.reader('rnglists', offset);
    const [direct, indexed] = [() => reader.unsigned(ADDRESS_BYTES), () => this.addressAt(reader.uleb())];
    const ranges: AddressRange[] = [];
    const add = (address: number, end: number) => ranges.push({ address, end });
    const addSized = (address: number) => add(address, address + reader.uleb());
    for (let base = this.baseAddress, count = 0; count < MOST_RANGES; count++) {
      const kind = reader.byte();
      if (kind === RangeEntry.End) break;
      if (kind === RangeEntry.BaseAddressx) base = indexed();
      else if (kind === RangeEntry.BaseAddress) base = direct();
      else if (kind === RangeEntry.OffsetPair) add(base + reader.uleb(), base + reader.uleb());
      else if (kind === RangeEntry.StartxEndx) add(indexed(), indexed());
      else if (kind === RangeEntry.StartEnd) add(direct(), direct());
      else if (kind === RangeEntry.StartxLength) addSized(indexed());
      else if (kind === RangeEntry.StartLength) addSized(direct());
      else throw new Unreadable();
    }
    return ranges;
  }
}

/** In order. A unit's `address` is its offset in the section. */
export function readUnits(sections: DebugSections): Unit[] {
  const units: Unit[] = [];
  const tables = new Map<number, Abbreviations>();
  forEachUnit(sections.get('info'), (reader, offset) => {
    const version = reader.unsigned(2);
    if (version < 2 || version > 5) return;
    const type = version === 5 ? reader.byte() : UnitType.Compile;
    if (version === 5) reader.skip(1);
    const tableOffset = reader.offset();
    if (version < 5) reader.skip(1);
    if (type === UnitType.Skeleton) reader.skip(DWO_ID_BYTES);
    else if (type !== UnitType.Compile && type !== UnitType.Partial) return;
    const table = tables.get(tableOffset) ?? readAbbreviations(sections.reader('abbrev', tableOffset));
    tables.set(tableOffset, table);
    units.push(new Unit(offset, version, reader, table, sections));
  });
  return units;
}
