/**
 * Lets translated code work an output port without leaving WebAssembly, for as long as nobody follows the pins that
 * it moves. The port hears the outcome before anything else is done on the bus, and at the end of the run.
 */
import type { EngineParts } from '../parts.js';
import type { LatchLayout } from '../../core/system.js';
import { type Code, W } from './wasm-code.js';

const LINE_SHIFT = 6;
/** The most stores that pass before lines are opened again, once that has been in vain. */
const LONGEST_REST = 31;

const enum Line {
  /** Of the window; odd while the line is closed. */
  Base,
  Value,
  Outputs,
  Watched,
  Unstable,
  /** The bits that have changed at least once, and at least twice. */
  Once,
  Twice,
  FirstValue,
  /** Not 0 once it has spared an access. */
  WasUsed,
  Words = (1 << LINE_SHIFT) / 4,
}

const CLOSED = 1;

/** The locals of the functions that these pieces are part of. */
export interface LatchLocals {
  readonly address: number;
  readonly size: number;
  readonly line: number;
  readonly mask: number;
}

/** Opens two `if`s for an access that falls in an open window, and returns a way to push a word of its line. */
function ifOpen(code: Code, { offset, layout }: LatchCache, { address, size, line, mask }: LatchLocals) {
  const word = (index: Line) => code.get(line).access(W.Load, offset + 4 * index);
  code.get(address).with(W.ShrU, Math.log2(layout.strideBytes) - LINE_SHIFT);
  code.with(W.And, (layout.count - 1) << LINE_SHIFT).set(line);
  word(Line.Base)
    .get(address)
    .with(W.And, ~(layout.windowBytes - 4));
  code.op(W.Eq).if();
  code.get(address).with(W.And, CLOSED).op(W.Eqz);
  code.get(size).with(W.GtU, 1).op(W.And).if();
  code
    .get(address)
    .with(W.ShrU, 2)
    .with(W.And, layout.windowBytes / 4 - 1);
  code.set(mask);
  return word;
}

/** Returns from the function with the value, if it is known. */
export function loadFromLatch(code: Code, cache: LatchCache, locals: LatchLocals): void {
  const word = ifOpen(code, cache, locals);
  word(Line.Unstable).get(locals.mask).op(W.And).op(W.Eqz).if();
  code
    .get(locals.line)
    .const(1)
    .access(W.Store, cache.offset + 4 * Line.WasUsed);
  word(Line.Value).get(locals.mask).op(W.And).op(W.Return).end().end().end();
}

/** Returns from the function, if the store changes no pin that is watched. */
export function storeToLatch(code: Code, cache: LatchCache, locals: LatchLocals, value: number): void {
  const { line, mask: changed } = locals;
  const word = ifOpen(code, cache, locals);
  const update = (index: Line, push: () => Code) => {
    code.get(line);
    push().access(W.Store, cache.offset + 4 * index);
  };
  word(Line.Value).get(value).op(W.Xor).get(changed).op(W.And);
  word(Line.Outputs).op(W.And).tee(changed);
  word(Line.Watched).op(W.And).op(W.Eqz).if();
  update(Line.WasUsed, () => code.const(1));
  update(Line.Value, () => word(Line.Value).get(changed).op(W.Xor));
  update(Line.Twice, () => {
    word(Line.Once).get(changed).op(W.And);
    return word(Line.Twice).op(W.Or);
  });
  update(Line.Once, () => word(Line.Once).get(changed).op(W.Or));
  code.op(W.Return).end().end().end();
}

export class LatchCache {
  readonly offset: number;
  readonly layout: LatchLayout;
  private readonly lines: Int32Array;
  /** A bit for each line that is open, and for each that was until the latest access. */
  private areOpen = 0;
  private wereOpen = 0;
  private lastAddress = 0;
  /** Stores that are to pass before the next try, and how many did after the last. */
  private restLeft = 0;
  private rest = 0;

  constructor(private readonly parts: EngineParts) {
    const { memory } = parts;
    const { count } = (this.layout = parts.system.latches);
    this.offset = memory.reserve(count << LINE_SHIFT);
    this.lines = new Int32Array(memory.words.buffer, this.offset, count * Line.Words);
    for (let index = 0; index < count; index++) this.lines[index * Line.Words + Line.Base] = CLOSED;
  }

  /** Tells the ports what has been written. */
  close(): void {
    this.wereOpen = this.areOpen;
    if (this.areOpen !== 0) this.closeLines();
  }

  /** After a store that went through the bus. One that follows another access nearby is taken for bit-banging. */
  noteStore(address: number): void {
    if (--this.restLeft < 0) this.tryToOpen(address);
  }

  private tryToOpen(address: number): void {
    const { count, strideBytes } = this.layout;
    const isNearby = (address ^ this.lastAddress) >>> 0 < count * strideBytes;
    this.lastAddress = address;
    this.restLeft = 0;
    if (!isNearby || this.parts.debug.watching || this.parts.hooks.registerAccessed.hasListeners) return;
    if (!this.open(address)) return this.restLonger();
    for (let index = 0; index < count; index++) {
      if (this.wereOpen & ~this.areOpen & (1 << index)) this.open(this.lines[index * Line.Words + Line.Base]);
    }
  }

  private closeLines(): void {
    let wereUsed = 0;
    for (let line = 0; this.areOpen !== 0; line += Line.Words, this.areOpen >>= 1) {
      if ((this.areOpen & 1) === 0) continue;
      wereUsed |= this.lines[line + Line.WasUsed];
      this.closeLine(line);
    }
    if (wereUsed) this.rest = 0;
    else this.restLonger();
  }

  private restLonger(): void {
    this.restLeft = this.rest = Math.min(2 * this.rest + 1, LONGEST_REST);
  }

  private open(address: number): boolean {
    const { lines, layout } = this;
    const base = address & -layout.windowBytes;
    const latch = this.parts.system.latchAt(base >>> 0);
    if (!latch) return false;
    const index = ((address >>> 0) / layout.strideBytes) & (layout.count - 1);
    const line = index * Line.Words;
    lines[line + Line.Base] = base;
    lines[line + Line.Value] = lines[line + Line.FirstValue] = latch.value;
    lines[line + Line.Outputs] = latch.outputs;
    lines[line + Line.Watched] = latch.watched;
    lines[line + Line.Unstable] = latch.unstable;
    lines[line + Line.Once] = lines[line + Line.Twice] = lines[line + Line.WasUsed] = 0;
    this.areOpen |= 1 << index;
    return true;
  }

  /** Each bit is taken through the edges that it has had, once, for the sake of edge detectors. */
  private closeLine(line: number): void {
    const { lines } = this;
    const { system } = this.parts;
    const first = lines[line + Line.FirstValue];
    const once = lines[line + Line.Once];
    const twice = lines[line + Line.Twice];
    const address = (lines[line + Line.Base] + 4 * once) >>> 0;
    lines[line + Line.Base] |= CLOSED;
    if (twice !== 0) {
      system.writeLatch(address, first ^ twice);
      system.writeLatch(address, first);
    }
    if (once !== 0) system.writeLatch(address, lines[line + Line.Value]);
  }
}
