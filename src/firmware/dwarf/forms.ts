// How values are encoded (DWARF 5, 7.5.6).
import { type Reader, Unreadable } from '../reader.js';
import type { DebugSections } from './sections.js';

// prettier-ignore
export const Form = {
  Addr: 0x01, Block2: 0x03, Block4: 0x04, Data2: 0x05, Data4: 0x06, Data8: 0x07, String: 0x08, Block: 0x09,
  Block1: 0x0a, Data1: 0x0b, Flag: 0x0c, Sdata: 0x0d, Strp: 0x0e, Udata: 0x0f, RefAddr: 0x10, Ref1: 0x11,
  Ref2: 0x12, Ref4: 0x13, Ref8: 0x14, RefUdata: 0x15, Indirect: 0x16, SecOffset: 0x17, Exprloc: 0x18,
  FlagPresent: 0x19, Strx: 0x1a, Addrx: 0x1b, RefSup4: 0x1c, StrpSup: 0x1d, Data16: 0x1e, LineStrp: 0x1f,
  RefSig8: 0x20, ImplicitConst: 0x21, Loclistx: 0x22, Rnglistx: 0x23, RefSup8: 0x24, Strx1: 0x25, Strx2: 0x26,
  Strx3: 0x27, Strx4: 0x28, Addrx1: 0x29, Addrx2: 0x2a, Addrx3: 0x2b, Addrx4: 0x2c, GnuAddrIndex: 0x1f01,
  GnuStrIndex: 0x1f02, GnuRefAlt: 0x1f20, GnuStrpAlt: 0x1f21,
} as const;

export const ADDRESS_BYTES = 4;

/** A value as it is stored. For a block, or a string in place, that is its position. */
export interface Value {
  readonly form: number;
  readonly raw: number;
  /** The position after it. */
  readonly end: number;
}

type Read = (reader: Reader) => number;

const fixed =
  (size: number): Read =>
  (reader) =>
    reader.unsigned(size);
const uleb: Read = (reader) => reader.uleb();
/** Nothing in a 32-bit program is large enough to need the top bit, but Clang puts negative offsets there. */
const signed64: Read = (reader) => reader.unsigned(4) + (reader.unsigned(4) | 0) * 2 ** 32;
const block =
  (length: Read): Read =>
  (reader) =>
    reader.take(length(reader)).position;

function skipString(reader: Reader): number {
  const start = reader.position;
  while (reader.byte() !== 0);
  return start;
}

const GROUPS: readonly (readonly [Read, ...number[]])[] = [
  [() => 1, Form.FlagPresent],
  [fixed(1), Form.Data1, Form.Flag, Form.Ref1, Form.Strx1, Form.Addrx1],
  [fixed(2), Form.Data2, Form.Ref2, Form.Strx2, Form.Addrx2],
  [fixed(3), Form.Strx3, Form.Addrx3],
  [fixed(4), Form.Addr, Form.Data4, Form.Ref4, Form.RefSup4, Form.Strx4, Form.Addrx4],
  [signed64, Form.Data8],
  [fixed(8), Form.Ref8, Form.RefSig8, Form.RefSup8],
  [fixed(16), Form.Data16],
  [uleb, Form.Udata, Form.RefUdata, Form.Strx, Form.Addrx, Form.Loclistx, Form.Rnglistx],
  [uleb, Form.GnuAddrIndex, Form.GnuStrIndex],
  [(reader) => reader.sleb(), Form.Sdata],
  [(reader) => reader.offset(), Form.Strp, Form.LineStrp, Form.StrpSup, Form.SecOffset, Form.RefAddr],
  [(reader) => reader.offset(), Form.GnuRefAlt, Form.GnuStrpAlt],
  [block(fixed(1)), Form.Block1],
  [block(fixed(2)), Form.Block2],
  [block(fixed(4)), Form.Block4],
  [block(uleb), Form.Block, Form.Exprloc],
  [skipString, Form.String],
];

const BLOCKS: readonly number[] = [Form.Block1, Form.Block2, Form.Block4, Form.Block, Form.Exprloc];

const READS = new Map(GROUPS.flatMap(([read, ...forms]) => forms.map((form) => [form, read] as const)));

export function readValue(reader: Reader, declared: number): Value {
  const form = declared === Form.Indirect ? reader.uleb() : declared;
  const read = READS.get(form);
  if (!read) throw new Unreadable();
  return { form, raw: read(reader), end: reader.position };
}

/** The expression that a value from `reader` holds. */
export function expressionOf({ form, raw, end }: Value, reader: Reader): Reader | undefined {
  return BLOCKS.includes(form) ? reader.at(raw).take(end - raw) : undefined;
}

/** The string that a value from `reader` holds or points to. */
export function stringOf({ form, raw }: Value, reader: Reader, sections: DebugSections): string | undefined {
  if (form === Form.String) return reader.at(raw).string();
  if (form === Form.Strp) return sections.reader('str', raw).string();
  return form === Form.LineStrp ? sections.reader('line_str', raw).string() : undefined;
}
