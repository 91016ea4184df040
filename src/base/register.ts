import { type Access, extract, type Field, place, type RegisterLayout } from './register-layout.js';

/** A count that changes by `step` at its next change and every `period` system clocks after, `steps` times in all. */
export interface Ramp {
  readonly step: number;
  readonly period: number;
  readonly steps: number;
}

/** What a register does beyond storing its bits. Keep these to one-line calls of named methods. */
export interface RegisterBehaviour {
  /** The value now, if it is not simply the stored one. Must change nothing. */
  readonly peek?: (offset: number) => number;
  /** The side effect of a real read. Returns whether it changed anything, so that idle polling can be skipped. */
  readonly afterRead?: () => boolean;
  /** Takes the write instead of storing it. The value has only writable bits. */
  readonly write?: (value: number, offset: number) => void;
  /** Runs once a write has been stored. `value` is as it came, reserved bits too, in the bytes that `lanes` masks. */
  readonly afterWrite?: (previous: number, value: number, lanes: number) => void;
  /** For registers that share an offset: whether this one is the one there now. */
  readonly selected?: () => boolean;
  /** For a value that moves without an alarm going off: the board time of its next change; in the core, the cycle. */
  readonly changesAt?: (offset: number) => number;
  /** For a counter that firmware polls: how it goes on from that change. */
  readonly ramp?: () => Ramp;
}

interface Shape {
  readonly fields: Register['fields'];
  readonly masks: Readonly<Record<Access, number>>;
}

/** Worked out once for each part, which makes a board quicker to build. */
const SHAPES = new WeakMap<ReadonlySet<string>, WeakMap<RegisterLayout, Shape>>();

function shapeOf(layout: RegisterLayout, features: ReadonlySet<string>): Shape {
  let shapes = SHAPES.get(features);
  if (!shapes) SHAPES.set(features, (shapes = new WeakMap()));
  const known = shapes.get(layout);
  if (known) return known;
  const fields = Object.entries(layout.fields).filter(([, { needs }]) => !needs || features.has(needs));
  const masks = { rw: 0, ro: 0, wo: 0, w1c: 0, w1s: 0 };
  for (const [, field] of fields) masks[field.access ?? layout.access ?? 'rw'] |= field.mask;
  shapes.set(layout, { fields, masks });
  return { fields, masks };
}

/** A field by its name or, which is several times quicker, as it is declared. */
type FieldOf<Layout extends RegisterLayout> = (keyof Layout['fields'] & string) | Field;

export class Register<Layout extends RegisterLayout = RegisterLayout> {
  readonly offset: number;
  /** The fields that this part has. */
  readonly fields: readonly (readonly [name: string, field: Field])[];
  readonly behaviour: RegisterBehaviour;
  readonly writableMask: number;
  /** The bits that simply keep what is written. */
  readonly plainMask: number;
  /** Signed, since V8 would keep an unsigned word as a double. */
  private bits: number;
  private readonly clearMask: number;
  private readonly setMask: number;

  constructor(
    readonly name: string,
    readonly layout: Layout,
    features: ReadonlySet<string>,
    { peek, afterRead, write, afterWrite, selected, changesAt, ramp }: RegisterBehaviour = {},
  ) {
    // Every register gets the same object shape, which keeps bus accesses quick.
    this.behaviour = { peek, afterRead, write, afterWrite, selected, changesAt, ramp };
    this.bits = (layout.reset ?? 0) | 0;
    this.offset = layout.offset;
    const { fields, masks } = shapeOf(layout, features);
    this.fields = fields;
    this.plainMask = masks.rw;
    this.clearMask = masks.w1c;
    this.setMask = masks.w1s;
    this.writableMask = masks.rw | masks.wo | masks.w1c | masks.w1s;
  }

  /** The stored bits, unsigned. */
  get value(): number {
    return this.bits >>> 0;
  }

  set value(value: number) {
    this.bits = value | 0;
  }

  accessOf(field: Field): Access {
    return field.access ?? this.layout.access ?? 'rw';
  }

  /** A field of the stored value. */
  get(field: FieldOf<Layout>): number {
    return extract(this.declared(field), this.bits);
  }

  is(field: FieldOf<Layout>): boolean {
    return (this.bits & this.declared(field).mask) !== 0;
  }

  /** The hardware's own write: access rules and behaviour do not apply. */
  set(field: FieldOf<Layout>, value: number | boolean): void {
    const declared = this.declared(field);
    this.bits = (this.bits & ~declared.mask) | place(declared, value);
  }

  reset(): void {
    this.value = this.layout.reset ?? 0;
  }

  peek(offset = this.offset): number {
    const { peek } = this.behaviour;
    return peek === undefined ? this.value : peek(offset) >>> 0;
  }

  /** A write from the bus. `lanes` masks the bytes written; the others are left as they are. */
  write(value: number, offset = this.offset, lanes = -1): void {
    if ((lanes & this.writableMask) === 0) return;
    const kept = this.plainMask & ~lanes;
    const word = (value & lanes) | (kept === 0 ? 0 : this.peek(offset) & kept);
    const { write, afterWrite } = this.behaviour;
    const previous = this.value;
    if (write !== undefined) write((word & this.writableMask) >>> 0, offset);
    else this.store(word);
    afterWrite?.(previous, value, lanes);
  }

  /** Stores a written word by the fields' access rules. For a `write` behaviour that only adds to them. */
  store(word: number): void {
    const kept = this.bits & ~this.plainMask & ~(word & this.clearMask);
    this.bits = kept | (word & (this.plainMask | this.setMask));
  }

  private declared(field: FieldOf<Layout>): Field {
    return typeof field === 'string' ? this.layout.fields[field] : field;
  }
}
