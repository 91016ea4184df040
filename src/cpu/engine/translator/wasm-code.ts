/** Writes WebAssembly's binary format (core specification, chapter 5). It knows nothing of ARM. */

// prettier-ignore
export const enum W {
  Unreachable = 0x00, Block = 0x02, Loop = 0x03, If = 0x04, Else = 0x05, End = 0x0b,
  Br = 0x0c, BrIf = 0x0d, BrTable = 0x0e, Return = 0x0f,
  Call = 0x10, CallIndirect = 0x11, ReturnCall = 0x12, ReturnCallIndirect = 0x13,
  Drop = 0x1a, Select = 0x1b, Get = 0x20, Set = 0x21, Tee = 0x22,
  Load = 0x28, Load64 = 0x29, Load8S = 0x2c, Load8U = 0x2d, Load16S = 0x2e, Load16U = 0x2f,
  Store = 0x36, Store64 = 0x37, Store8 = 0x3a, Store16 = 0x3b, Const = 0x41, Const64 = 0x42,
  Eqz = 0x45, Eq = 0x46, Ne = 0x47, LtS = 0x48, LtU = 0x49, GtS = 0x4a, GtU = 0x4b,
  LeS = 0x4c, LeU = 0x4d, GeS = 0x4e, GeU = 0x4f,
  Add = 0x6a, Sub = 0x6b, Mul = 0x6c, DivU = 0x6e, And = 0x71, Or = 0x72, Xor = 0x73,
  Shl = 0x74, ShrS = 0x75, ShrU = 0x76, Rotl = 0x77, Rotr = 0x78, Add64 = 0x7c,
  ExtendTo64 = 0xac, Extend8 = 0xc0, Extend16 = 0xc1,
}

const NO_RESULT = 0x40;

export class Bytes {
  length = 0;
  private buffer = new Uint8Array(1024);

  get content(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  byte(value: number): this {
    if (this.length === this.buffer.length) this.makeRoom(1);
    this.buffer[this.length++] = value;
    return this;
  }

  append(bytes: ArrayLike<number>): this {
    this.makeRoom(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  unsigned(value: number): this {
    let rest = value;
    for (; rest > 0x7f; rest >>>= 7) this.byte(rest | 0x80);
    return this.byte(rest);
  }

  signed(value: number): this {
    let rest = value | 0;
    for (; rest < -0x40 || rest > 0x3f; rest >>= 7) this.byte(rest | 0x80);
    return this.byte(rest & 0x7f);
  }

  /** ASCII only. */
  name(text: string): this {
    this.unsigned(text.length);
    for (let index = 0; index < text.length; index++) this.byte(text.charCodeAt(index));
    return this;
  }

  vector<Item>(items: readonly Item[], write: (item: Item, index: number) => void): this {
    this.unsigned(items.length);
    items.forEach(write);
    return this;
  }

  sized(other: Bytes): this {
    return this.unsigned(other.length).append(other.content);
  }

  private makeRoom(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = new Uint8Array(2 * (this.length + count));
    larger.set(this.buffer);
    this.buffer = larger;
  }
}

/** Any object can name a place to branch to. */
export type Label = object;

export const I32 = 0x7f;

/** The body of a function, all of whose locals are 32-bit. */
export class Code extends Bytes {
  /** Where the `if`s are whose condition hardly ever holds. */
  readonly rareIfs: number[] = [];
  private readonly labels: (Label | undefined)[] = [];

  constructor(localCount: number) {
    super();
    this.byte(1).unsigned(localCount).byte(I32);
  }

  op(opcode: W): this {
    return this.byte(opcode);
  }

  const(value: number): this {
    return this.byte(W.Const).signed(value);
  }

  /** An operation whose second operand is a constant. */
  with(opcode: W, value: number): this {
    return this.const(value).byte(opcode);
  }

  plus(value: number): this {
    return value === 0 ? this : this.with(W.Add, value);
  }

  get(local: number): this {
    return this.byte(W.Get).byte(local);
  }

  set(local: number): this {
    return this.byte(W.Set).byte(local);
  }

  tee(local: number): this {
    return this.byte(W.Tee).byte(local);
  }

  /** A load or a store, at that offset from the address on the stack. */
  access(opcode: W, offset: number): this {
    return this.byte(opcode).byte(0).unsigned(offset);
  }

  loadWordAt(offset: number): this {
    return this.const(0).access(W.Load, offset);
  }

  call(opcode: W.Call | W.ReturnCall, index: number): this {
    return this.byte(opcode).unsigned(index);
  }

  callIndirect(opcode: W.CallIndirect | W.ReturnCallIndirect, type: number): this {
    return this.byte(opcode).unsigned(type).byte(0);
  }

  block(label: Label): this {
    return this.open(W.Block, label, NO_RESULT);
  }

  loop(label: Label): this {
    return this.open(W.Loop, label, NO_RESULT);
  }

  if(): this {
    return this.open(W.If, undefined, NO_RESULT);
  }

  ifRarely(): this {
    this.rareIfs.push(this.length);
    return this.if();
  }

  else(): this {
    return this.byte(W.Else);
  }

  end(): this {
    this.labels.pop();
    return this.byte(W.End);
  }

  br(label: Label): this {
    return this.byte(W.Br).depthOf(label);
  }

  brIf(label: Label): this {
    return this.byte(W.BrIf).depthOf(label);
  }

  /** Runs the case that the value pushed by `index` picks, or the last. No case may fall off its end. */
  switch<Case extends Label>(cases: readonly Case[], index: () => void, body: (item: Case) => void): this {
    const distinct = [...new Set(cases)];
    const pads = new Map(distinct.map((item) => [item, {}]));
    for (const pad of [...pads.values()].reverse()) this.block(pad);
    index();
    this.byte(W.BrTable).unsigned(cases.length - 1);
    for (const item of cases) this.depthOf(pads.get(item));
    for (const item of distinct) {
      this.end();
      body(item);
    }
    return this;
  }

  private open(opcode: W, label: Label | undefined, result: number): this {
    this.labels.push(label);
    return this.byte(opcode).byte(result);
  }

  private depthOf(label: Label | undefined): this {
    const index = this.labels.lastIndexOf(label);
    if (index < 0) throw new Error('a branch to a label that is not open');
    return this.unsigned(this.labels.length - 1 - index);
  }
}
