// The types of variables and functions (DWARF 5, chapters 4 and 5).
import type { CType, Member, Signature } from '../c-type.js';
import type { Declarations, FirmwareSymbol } from '../image.js';
import { attempt, Unreadable } from '../reader.js';
import { At, QUALIFIERS, Tag } from './codes.js';
import { ADDRESS_BYTES } from './forms.js';
import type { Entry, Unit } from './units.js';

const Op = { Addr: 0x03, PlusUconst: 0x23, Addrx: 0xa1 } as const;
const KINDS_BY_ENCODING: Partial<Record<number, 'bool' | 'float' | 'signed'>> = {
  2: 'bool',
  4: 'float',
  5: 'signed',
  6: 'signed',
};
const CLASSES: readonly number[] = [Tag.Class, Tag.Structure];
/** Where a linker leaves what it has discarded. */
const DISCARDED = 0;
const DEEPEST = 64;

interface Node {
  readonly unit: Unit;
  readonly entry: Entry;
  readonly parent: Node | undefined;
  readonly children: Node[];
}

const numberOf = ({ entry }: Node, attribute: number) => entry.values.get(attribute)?.raw;

/** Undefined unless the variable lies whole at one address. Clang merges variables, and adds an offset for each. */
function addressOfVariable({ unit, entry }: Node): number | undefined {
  const location = unit.expression(entry, At.Location);
  const op = location?.byte();
  if (!location || (op !== Op.Addr && op !== Op.Addrx)) return undefined;
  const base = op === Op.Addr ? location.unsigned(ADDRESS_BYTES) : unit.addressAt(location.uleb());
  const hasOffset = !location.done && base !== DISCARDED;
  if (hasOffset && location.byte() !== Op.PlusUconst) return undefined;
  const offset = hasOffset ? location.uleb() : 0;
  return location.done ? base + offset : undefined;
}

function addressOf(node: Node): number | undefined {
  const { unit, entry } = node;
  if (entry.tag === Tag.Subprogram) return (unit.ranges(entry).at(0)?.address ?? DISCARDED) & ~1;
  return entry.tag === Tag.Variable ? addressOfVariable(node) : undefined;
}

export class DwarfDeclarations implements Declarations {
  private readonly nodes = new Map<number, Node>();
  private readonly placed: { readonly address: number; readonly node: Node }[] = [];
  /** Undefined while it is being worked out, so that a type that holds itself ends. */
  private readonly types = new Map<Node, CType | undefined>();
  /** With `-g1`, a unit has functions and variables, but no types. */
  private readonly typedUnits = new Set<Unit>();
  private classes: Map<string | undefined, Node> | undefined;

  constructor(units: readonly Unit[]) {
    for (const unit of units)
      attempt(() => unit.walk((entry, parents) => this.add(unit, entry, parents.at(-1))));
  }

  typeOf({ address, size }: FirmwareSymbol): CType | undefined {
    const types = this.at(address, Tag.Variable).map((node) => attempt(() => this.typeIn(node)));
    return types.find((type) => type?.size === size);
  }

  signatureOf({ address }: FirmwareSymbol): Signature | undefined {
    const node = this.at(address, Tag.Subprogram).at(0);
    if (!node) return undefined;
    const { unit, children } = this.linked(node, At.AbstractOrigin) ?? node;
    if (!this.typedUnits.has(unit) && !this.holderOf(node, At.Prototyped)) return undefined;
    return attempt(() => {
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
    if (entry.values.has(At.Type)) this.typedUnits.add(unit);
    const address = attempt(() => addressOf(node)) ?? DISCARDED;
    if (address !== DISCARDED) this.placed.push({ address, node });
  }

  private at(address: number, tag: number): Node[] {
    return this.placed.flatMap((each) =>
      each.address === address && each.node.entry.tag === tag ? each.node : [],
    );
  }

  private linked({ unit, entry }: Node, attribute: number): Node | undefined {
    return this.nodes.get(unit.reference(entry, attribute) ?? -1);
  }

  /** A definition leaves out what its declaration has said. */
  private holderOf(start: Node, attribute: number): Node | undefined {
    let node: Node | undefined = start;
    for (let hops = 0; node && hops < DEEPEST; hops++) {
      if (node.entry.values.has(attribute)) return node;
      node = this.linked(node, At.Specification) ?? this.linked(node, At.AbstractOrigin);
    }
    return undefined;
  }

  private fullName(start: Node): string {
    const names: string[] = [];
    for (let node = this.holderOf(start, At.Name); node;) {
      const name = node.unit.text(node.entry, At.Name);
      if (name !== undefined) names.unshift(name);
      node = node.parent && QUALIFIERS.includes(node.parent.entry.tag) ? node.parent : undefined;
    }
    return names.join('::');
  }

  /** A C++ class with virtual methods is described only in the unit that defines the first of them. */
  private definitionOf(type: Node): Node {
    if (!numberOf(type, At.Declaration)) return type;
    this.classes ??= new Map(
      [...this.nodes.values()]
        .filter((node) => CLASSES.includes(node.entry.tag) && !numberOf(node, At.Declaration))
        .map((node) => [attempt(() => this.fullName(node)), node]),
    );
    const name = this.fullName(type);
    return (name === '' ? undefined : this.classes.get(name)) ?? type;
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
    switch (node.entry.tag) {
      case Tag.Base:
        return this.scalar(node);
      case Tag.Pointer:
      case Tag.Reference:
      case Tag.RvalueReference:
      case Tag.Unspecified:
        return { kind: 'unsigned', size: ADDRESS_BYTES };
      case Tag.PointerToMember: {
        const isMethod = this.linked(node, At.Type)?.entry.tag === Tag.Subroutine;
        return { kind: 'unsigned', size: (isMethod ? 2 : 1) * ADDRESS_BYTES };
      }
      case Tag.Enumeration:
        return node.entry.values.has(At.Type) ? this.typeIn(node, depth) : this.scalar(node);
      case Tag.Array:
        return this.array(node, depth);
      case Tag.Class:
      case Tag.Structure:
      case Tag.Union:
        return this.structure(this.definitionOf(node), depth);
      default:
        return this.typeIn(node, depth);
    }
  }

  private scalar(node: Node): CType {
    const size = numberOf(node, At.ByteSize) ?? 0;
    // In DWARF 2, only an enumeration's values tell its sign.
    const hasNegative = node.children.some((child) => (numberOf(child, At.ConstValue) ?? 0) < 0);
    const kind = KINDS_BY_ENCODING[numberOf(node, At.Encoding) ?? 0] ?? (hasNegative ? 'signed' : 'unsigned');
    if (size < (kind === 'float' ? 4 : 1) || size > 8) throw new Unreadable();
    return { kind: node.unit.text(node.entry, At.Name) === 'char' ? 'char' : kind, size };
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

  private structure(node: Node, depth: number): CType {
    const size = numberOf(node, At.ByteSize) ?? 0;
    const members = node.children.flatMap((child) => this.members(child, depth));
    const endOf = ({ offset, type, bits }: Member) =>
      offset + (bits ? (bits.shift + bits.width) / 8 : type.size);
    if (members.some((member) => member.offset < 0 || endOf(member) > size)) throw new Unreadable();
    return { kind: 'struct', size, members };
  }

  /** Those of a base class, or of a member without a name, count as the structure's own. */
  private members(node: Node, depth: number): Member[] {
    const { tag } = node.entry;
    if (tag !== Tag.Member && tag !== Tag.Inheritance) return [];
    // A static member lies elsewhere, and the pointer to the virtual methods is not in the source.
    if (numberOf(node, At.Declaration) || numberOf(node, At.Artificial)) return [];
    const type = this.typeIn(node, depth);
    const expression = node.unit.expression(node.entry, At.MemberLocation);
    if (expression && expression.byte() !== Op.PlusUconst) return [];
    const offset = expression?.uleb() ?? numberOf(node, At.MemberLocation) ?? 0;
    const name = node.unit.text(node.entry, At.Name);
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
