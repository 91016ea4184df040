// The kinds of entry, and the attributes, that we read (DWARF 5, 7.5.3 and 7.5.4).

// prettier-ignore
export const Tag = {
  Array: 0x01, Class: 0x02, Enumeration: 0x04, Parameter: 0x05, Member: 0x0d, Pointer: 0x0f, Reference: 0x10,
  Structure: 0x13, Subroutine: 0x15, Union: 0x17, MoreParameters: 0x18, Inheritance: 0x1c, InlinedSubroutine: 0x1d,
  PointerToMember: 0x1f, Subrange: 0x21, Base: 0x24, Subprogram: 0x2e, Variable: 0x34, Namespace: 0x39,
  Unspecified: 0x3b, RvalueReference: 0x42,
} as const;

// prettier-ignore
export const At = {
  Location: 0x02, Name: 0x03, ByteSize: 0x0b, BitOffset: 0x0c, BitSize: 0x0d, StmtList: 0x10, LowPc: 0x11,
  HighPc: 0x12, Language: 0x13, CompDir: 0x1b, ConstValue: 0x1c, Prototyped: 0x27, UpperBound: 0x2f,
  AbstractOrigin: 0x31, Artificial: 0x34, Count: 0x37, MemberLocation: 0x38, DeclFile: 0x3a, DeclLine: 0x3b,
  Declaration: 0x3c, Encoding: 0x3e, Specification: 0x47, Type: 0x49, Ranges: 0x55, CallFile: 0x58, CallLine: 0x59,
  DataBitOffset: 0x6b, StrOffsetsBase: 0x72, AddrBase: 0x73, RnglistsBase: 0x74,
} as const;

/** What C++ names before a `::`. */
export const QUALIFIERS: readonly number[] = [Tag.Namespace, Tag.Class, Tag.Structure, Tag.Union];
