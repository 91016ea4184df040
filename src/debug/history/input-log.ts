import { sizeOf } from '../../base/plain-data.js';
import type { Position } from './position.js';

export interface LoggedInput {
  /** Just before it. */
  readonly at: Position;
  readonly kind: string;
  readonly payload: unknown;
  /** The core did nothing between the input before and this one. Such a group is replayed as one. */
  readonly joined: boolean;
  /** It changed the PC: a reset, a jump, the end of a semihosting call. */
  readonly moves: boolean;
}

const enum Column {
  Time,
  Cycles,
  RomCalls,
  Instructions,
  /** Of all inputs up to and with this one. */
  Bytes,
  Count,
}

const enum Flag {
  PhaseMask = 3,
  Joined = 4,
  Moves = 8,
}

interface Page {
  readonly numbers: Float64Array;
  readonly flags: Uint8Array;
  readonly kinds: string[];
  readonly payloads: unknown[];
}

const PAGE_ROWS = 256;
/** Without its payload. */
export const INPUT_BYTES = 64;

/** Inputs by their number. Firmware can cause millions, so they are kept in columns and not as objects. */
export class InputLog {
  private readonly pages = new Map<number, Page>();
  private first = 0;
  private end = 0;
  private bytesBeforeFirst = 0;
  /** A replay asks for the same one several times. */
  private latest: LoggedInput | undefined;

  get bytes(): number {
    return this.bytesBetween(this.first, this.end);
  }

  bytesBetween(from: number, to: number): number {
    return this.bytesBefore(to) - this.bytesBefore(from);
  }

  /** Its number, which is `at.inputs`, must be the next, unless the log is empty. */
  push({ at, kind, payload, joined, moves }: LoggedInput): void {
    if (this.first === this.end) this.first = this.end = at.inputs;
    const bytes = this.bytesBefore(this.end) + INPUT_BYTES + sizeOf(payload);
    const { numbers, flags, kinds, payloads } = this.pageOf(this.end);
    const row = this.end++ % PAGE_ROWS;
    const start = row * Column.Count;
    numbers[start + Column.Time] = at.time;
    numbers[start + Column.Cycles] = at.cycles;
    numbers[start + Column.RomCalls] = at.romCalls;
    numbers[start + Column.Instructions] = at.instructions;
    numbers[start + Column.Bytes] = bytes;
    flags[row] = (at.phase & Flag.PhaseMask) | (joined ? Flag.Joined : 0) | (moves ? Flag.Moves : 0);
    kinds[row] = kind;
    payloads[row] = payload;
  }

  noteMove(number: number): void {
    if (this.holds(number)) this.pageOf(number).flags[number % PAGE_ROWS] |= Flag.Moves;
    this.latest = undefined;
  }

  get(number: number): LoggedInput | undefined {
    if (!this.holds(number)) return undefined;
    return (this.latest = this.latest?.at.inputs === number ? this.latest : this.read(number));
  }

  slice(from: number, to: number): LoggedInput[] {
    return Array.from({ length: to - from }, (_, index) => this.read(from + index));
  }

  /** Drops all others. */
  keepBetween(from: number, to: number): void {
    const first = Math.min(Math.max(from, this.first), this.end);
    this.bytesBeforeFirst = this.bytesBefore(first);
    this.end = Math.max(Math.min(to, this.end), first);
    this.first = first;
    this.latest = undefined;
    for (const page of this.pages.keys()) {
      if ((page + 1) * PAGE_ROWS <= first || page * PAGE_ROWS >= this.end) this.pages.delete(page);
    }
  }

  private holds(number: number): boolean {
    return number >= this.first && number < this.end;
  }

  private bytesBefore(number: number): number {
    const last = Math.min(number, this.end) - 1;
    if (last < this.first) return this.bytesBeforeFirst;
    return this.pageOf(last).numbers[(last % PAGE_ROWS) * Column.Count + Column.Bytes];
  }

  private read(number: number): LoggedInput {
    const { numbers, flags, kinds, payloads } = this.pageOf(number);
    const row = number % PAGE_ROWS;
    const start = row * Column.Count;
    const at = {
      inputs: number,
      time: numbers[start + Column.Time],
      cycles: numbers[start + Column.Cycles],
      romCalls: numbers[start + Column.RomCalls],
      phase: flags[row] & Flag.PhaseMask,
      instructions: numbers[start + Column.Instructions],
    };
    const [joined, moves] = [(flags[row] & Flag.Joined) !== 0, (flags[row] & Flag.Moves) !== 0];
    return { at, kind: kinds[row], payload: payloads[row], joined, moves };
  }

  private pageOf(number: number): Page {
    const index = Math.floor(number / PAGE_ROWS);
    let page = this.pages.get(index);
    if (page) return page;
    page = {
      numbers: new Float64Array(PAGE_ROWS * Column.Count),
      flags: new Uint8Array(PAGE_ROWS),
      kinds: new Array<string>(PAGE_ROWS),
      payloads: new Array<unknown>(PAGE_ROWS),
    };
    this.pages.set(index, page);
    return page;
  }
}
