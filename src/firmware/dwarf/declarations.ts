// The types of variables and functions (DWARF 5, chapters 4 and 5).
import type { CType, Member, Signature } from '../c-type.js';
import type { Declarations, FirmwareSymbol } from '../image.js';
import { ADDRESS_BYTES, Form } from './forms.js';
import { attempt, type Reader, Unreadable } from './reader.js';
import type { DebugSections } from './sections.js';
import { Attribute, type Entry, type Unit } from './units.js';

// prettier-ignore
const Tag = {
  Array: 0x01, Class: 0x02, Enumeration: 0x04, Parameter: 0x05, Member: 0x0d, Pointer: 0x0f, Reference: 0x10,
  Structure: 0x13, Union: 0x17, MoreParameters: 0x18, Inheritance: 0x1c, Subrange: 0x21, Base: 0x24,
  Subprogram: 0x2e, Variable: 0x34, Namespace: 0x39, RvalueReference: 0x42,
} as const;
// prettier-ignore
const At = {
  Location: 0x02, ByteSize: 0x0b, BitOffset: 0x0c, BitSize: 0x0d, Language: 0x13, UpperBound: 0x2f,
  Count: 0x37, MemberLocation: 0x38, Declaration: 0x3c, Encoding: 0x3e, Type: 0x49, DataBitOffset: 0x6b,
} as const;
const Op = { Addr: 0x03, PlusUconst: 0x23, Addrx: 0xa1 } as const;
const KINDS_BY_ENCODING: Partial<Record<number, 'bool' | 'float' | 'signed'>> = {
  2: 'bool',
  4: 'float',
  5: 'signed',
  6: 'signed',
};
const BLOCKS: readonly number[] = [Form.Block1, Form.Block2, Form.Block4, Form.Block, Form.Exprloc];
const SCOPES: readonly number[] = [Tag.Namespace, Tag.Class, Tag.Structure];
const ASSEMBLY_LANGUAGE = 0x8001;
const DEEPEST = 64;

interface Node {
  readonly unit: Unit;
  readonly entry: Entry;
  readonly parent: Node | undefined;
  readonly children: Node[];
}

const numberOf = ({ entry }: Node, attribute: number) => entry.values.get(attribute)?.raw;

export class DwarfDeclarations implements Declarations {
  private readonly nodes = new Map<number, Node>();
  private readonly placed: { readonly address: number; readonly node: Node }[] = [];
  /** Undefined while it is being worked out, so that a type that holds itself ends. */
  private readonly types = new Map<Node, CType | undefined>();

  constructor(
    units: readonly Unit[],
    private readonly sections: DebugSections,
  ) {
    for (const unit of units)
      attempt(() => unit.walk((entry, parents) => this.add(unit, entry, parents.at(-1))));
  }

  typeOf({ address, size }: FirmwareSymbol): CType | undefined {
    const types = this.at(address, Tag.Variable).map((node) => attempt(() => this.typeIn(node)));
    return types.find((type) => type?.size === size);
  }

  signatureOf({ address }: FirmwareSymbol): Signature | undefined {
    const node = this.at(address, Tag.Subprogram).at(0);
    // An assembler describes its functions too, but knows nothing of their types.
    if (!node || node.unit.root.values.get(At.Language)?.raw === ASSEMBLY_LANGUAGE) return undefined;
    return attempt(() => {
      const { children } = this.linked(node, Attribute.AbstractOrigin) ?? node;
      const parameters = children.filter(({ entry }) => entry.tag === Tag.Parameter);
      return {
        result: this.holderOf(node, At.Type) && this.typeIn(node),
        parameters: parameters.map((parameter) => this.typeIn(parameter)),
        variadic: children.some(({ entry }) => entry.tag === Tag.MoreParameters),
      };
    });
  }

  addressesOf(name: string): number[] {
    const named = this.placed.filter(({ node }) => attempt(() => this.fullName(node)) === name);
    return [...new Set(named.map(({ address }) => address))];
  }

  private add(unit: Unit, entry: Entry, parentEntry: Entry | undefined): void {
    const parent = parentEntry && this.nodes.get(parentEntry.offset);
    const node = { unit, entry, parent, children: [] };
    this.nodes.set(entry.offset, node);
    parent?.children.push(node);
    const address = attempt(() => this.addressOf(node));
    // What the linker has discarded is left at 0.
    if (address) this.placed.push({ address, node });
  }

  private addressOf(node: Node): number | undefined {
    const { unit, entry } = node;
    if (entry.tag === Tag.Subprogram) return (unit.ranges(entry).at(0)?.address ?? 0) & ~1;
    const expression = entry.tag === Tag.Variable ? this.expression(node, At.Location) : undefined;
    const op = expression?.byte();
    if (expression && op === Op.Addr) return expression.unsigned(ADDRESS_BYTES);
    return expression && op === Op.Addrx ? unit.addressAt(expression.uleb()) : undefined;
  }

  private at(address: number, tag: number): Node[] {
    return this.placed.flatMap((each) =>
      each.address === address && each.node.entry.tag === tag ? each.node : [],
    );
  }

  private expression({ entry }: Node, attribute: number): Reader | undefined {
    const value = entry.values.get(attribute);
    return value && BLOCKS.includes(value.form) ? this.sections.reader('info', value.raw) : undefined;
  }

  private linked({ unit, entry }: Node, attribute: number): Node | undefined {
    return this.nodes.get(unit.reference(entry, attribute) ?? -1);
  }

  /** A definition leaves out what its declaration has said. */
  private holderOf(start: Node, attribute: number): Node | undefined {
    let node: Node | undefined = start;
    for (let hops = 0; node && hops < DEEPEST; hops++) {
      if (node.entry.values.has(attribute)) return node;
      node = this.linked(node, Attribute.Specification) ?? this.linked(node, Attribute.AbstractOrigin);
    }
    return undefined;
  }

  private fullName(start: Node): string {
    const names: string[] = [];
    for (let node = this.holderOf(start, Attribute.Name); node;) {
      const name = node.unit.text(node.entry, Attribute.Name);
      if (name !== undefined) names.unshift(name);
      node = node.parent && SCOPES.includes(node.parent.entry.tag) ? node.parent : undefined;
    }
    return names.join('::');
  }

  /** The type that the entry has, as opposed to the one that it is. */
  private typeIn(node: Node, depth = 0): CType {
    const holder = this.holderOf(node, At.Type);
    const described = holder && this.linked(holder, At.Type);
    if (!described || depth > DEEPEST) throw new Unreadable();
    if (!this.types.has(described)) {
      this.types.set(described, undefined);
      this.types.set(described, this.describe(described, depth + 1));
    }
    const type = this.types.get(described);
    if (!type) throw new Unreadable();
    return type;
  }

  private describe(node: Node, depth: number): CType {
    const size = numberOf(node, At.ByteSize) ?? 0;
    switch (node.entry.tag) {
      case Tag.Base:
        return this.scalar(node, size);
      case Tag.Pointer:
      case Tag.Reference:
      case Tag.RvalueReference:
        return { kind: 'unsigned', size: ADDRESS_BYTES };
      case Tag.Enumeration:
        return node.entry.values.has(At.Type) ? this.typeIn(node, depth) : this.scalar(node, size);
      case Tag.Array:
        return this.array(node, depth);
      case Tag.Class:
      case Tag.Structure:
      case Tag.Union:
        return this.structure(node, size, depth);
      default:
        return this.typeIn(node, depth);
    }
  }

  private scalar(node: Node, size: number): CType {
    const kind = KINDS_BY_ENCODING[numberOf(node, At.Encoding) ?? 0] ?? 'unsigned';
    if (size < (kind === 'float' ? 4 : 1) || size > 8) throw new Unreadable();
    return { kind: node.unit.text(node.entry, Attribute.Name) === 'char' ? 'char' : kind, size };
  }

  private array(node: Node, depth: number): CType {
    const ranges = node.children.filter(({ entry }) => entry.tag === Tag.Subrange);
    return ranges.reduceRight<CType>(
      (element, range) => {
        const stated = numberOf(range, At.Count) ?? ((numberOf(range, At.UpperBound) ?? -1) + 1) >>> 0;
        const length = element.size > 0 ? stated : 0;
        return { kind: 'array', element, length, size: length * element.size };
      },
      this.typeIn(node, depth),
    );
  }

  private structure({ children }: Node, size: number, depth: number): CType {
    const members = children.flatMap((child) => this.members(child, depth));
    const endOf = ({ offset, type, bits }: Member) =>
      offset + (bits ? (bits.shift + bits.width) / 8 : type.size);
    if (members.some((member) => member.offset < 0 || endOf(member) > size)) throw new Unreadable();
    return { kind: 'struct', size, members };
  }

  /** Those of a base class, or of a member without a name, count as the structure's own. */
  private members(node: Node, depth: number): Member[] {
    const { tag, values } = node.entry;
    if ((tag !== Tag.Member && tag !== Tag.Inheritance) || values.has(At.Declaration)) return [];
    const type = this.typeIn(node, depth);
    const expression = this.expression(node, At.MemberLocation);
    if (expression && expression.byte() !== Op.PlusUconst) return [];
    const offset = expression?.uleb() ?? numberOf(node, At.MemberLocation) ?? 0;
    const name = node.unit.text(node.entry, Attribute.Name);
    if (name === undefined) {
      const inner = type.kind === 'struct' ? type.members : [];
      return inner.map((member) => ({ ...member, offset: offset + member.offset }));
    }
    const width = numberOf(node, At.BitSize);
    if (width === undefined) return [{ name, offset, type }];
    if (width > 8 * type.size) throw new Unreadable();
    // Before DWARF 4, bits are counted from the top of the storage unit.
    const fromTop =
      8 * (numberOf(node, At.ByteSize) ?? type.size) - (numberOf(node, At.BitOffset) ?? 0) - width;
    const position = numberOf(node, At.DataBitOffset) ?? 8 * offset + fromTop;
    return [{ name, offset: position >> 3, type, bits: { shift: position & 7, width } }];
  }
}
