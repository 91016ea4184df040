/**
 * Lets translated code poll a register without leaving WebAssembly. Once one has been read twice over, a read asks
 * what it will read from then on, for as long as the answers get used. An answer holds until the run ends, or anything
 * else is done on the bus.
 */
import { lowestBit } from '../../../base/bits.js';
import type { AccessSize, ReadStability } from '../../../base/register-block.js';
import type { Ramp } from '../../../base/register.js';
import type { CycleCounter } from '../../core/counter.js';
import type { EngineParts } from '../parts.js';
import { Fuel, Local } from './convention.js';
import type { Guest } from './guest.js';
import type { Route } from './routes.js';
import { type Label, W } from './wasm-code.js';

const { min } = Math;

const LINES = 8;
const LINE_SHIFT = 5;
/** Nothing beyond what the fuel can hold matters, which keeps all within 32 bits. */
const FAR = Fuel.Most + 1;
/** Fills in a row that may go unused before a register no longer counts as polled. */
const MOST_IN_VAIN = 4;

/** The words of a line. Time is in cycles of fuel, which count down. */
const enum Line {
  Address,
  /** 0 while the line holds nothing. */
  Size,
  /** It holds for as long as the fuel has at least that many cycles. */
  Least,
  /** A counter has made a step for each period between this and the fuel. */
  Start,
  Value,
  Step,
  Period,
  /** Not 0 once it has spared a read. */
  WasUsed,
  Words,
}

/** Replaces the address in `Local.Value` with what a read there gives, if that is known, or else branches to `miss`. */
export function loadFromCache(guest: Guest, offset: number, size: AccessSize, miss: Label): void {
  const { code } = guest;
  const word = (index: Line) => code.get(Local.Address).access(W.Load, offset + 4 * index);
  const pushCycles = () => guest.pushFuel().with(W.ShrU, Fuel.Shift);
  code.get(Local.Value).with(W.Shl, LINE_SHIFT - 2);
  code.with(W.And, (LINES - 1) << LINE_SHIFT).set(Local.Address);
  word(Line.Size).with(W.Ne, size).brIf(miss);
  word(Line.Address).get(Local.Value).op(W.Ne).brIf(miss);
  pushCycles();
  word(Line.Least).op(W.LtS).brIf(miss);
  code.get(Local.Address).const(1);
  code.access(W.Store, offset + 4 * Line.WasUsed);
  word(Line.Value).set(Local.Value);
  word(Line.Step).ifRarely();
  word(Line.Start);
  pushCycles().op(W.Sub);
  word(Line.Period).op(W.DivU);
  word(Line.Step).op(W.Mul).get(Local.Value).op(W.Add).set(Local.Value).end();
}

export class ReadCache {
  readonly offset: number;
  private readonly lines: Int32Array;
  private readonly counter: CycleCounter;
  private readonly stability: ReadStability = { stableUntil: Infinity, ramp: undefined };
  /** A bit for each line whose address has been read since the cache was cleared, or has its value there. */
  private wereRead = 0;
  private areFilled = 0;

  constructor({ memory, counter }: EngineParts) {
    this.counter = counter;
    this.offset = memory.reserve(LINES << LINE_SHIFT);
    this.lines = new Int32Array(memory.words.buffer, this.offset, LINES * Line.Words);
  }

  clear(): void {
    this.wereRead = 0;
    if (this.areFilled !== 0) this.forgetValues();
  }

  readonly read = (route: Route, fuelCycles: number): number => {
    const { lines } = this;
    const index = (route.address >>> 2) & (LINES - 1);
    const line = index * Line.Words;
    const bit = 1 << index;
    const isAgain = lines[line + Line.Address] === route.address;
    if (isAgain && lines[line + Line.WasUsed] !== 0) route.fills = MOST_IN_VAIN;
    const isPolled = route.fills > 0 || (isAgain && (this.wereRead & bit) !== 0);
    if (!isPolled && this.areFilled !== 0) this.forgetValues();
    this.wereRead |= bit;
    lines[line + Line.Address] = route.address;
    lines[line + Line.WasUsed] = 0;
    const value = route.read(isPolled ? this.stability : undefined);
    if (isPolled) this.fill(route, index, value, fuelCycles);
    return value;
  };

  private fill(route: Route, index: number, value: number, fuelCycles: number): void {
    const { lines } = this;
    const { stableUntil, ramp } = this.stability;
    if (stableUntil === 0) {
      route.fills = 0;
      return this.clear();
    }
    const line = index * Line.Words;
    const toChange = stableUntil - this.counter.cycles;
    const holdsFor = toChange < FAR ? toChange | 0 : FAR;
    if (route.fills > 0) route.fills--;
    this.areFilled |= 1 << index;
    lines[line + Line.Size] = route.size;
    lines[line + Line.Value] = value;
    lines[line + Line.Least] = fuelCycles - holdsFor + 1;
    lines[line + Line.Step] = 0;
    if (ramp !== undefined) this.followRamp(line, ramp, holdsFor, fuelCycles);
  }

  private followRamp(line: number, ramp: Ramp, toChange: number, fuelCycles: number): void {
    const { lines } = this;
    const period = min(ramp.period, FAR);
    if (toChange > period || ramp.steps <= 0) return;
    lines[line + Line.Least] = fuelCycles - min(toChange + ramp.steps * period, FAR) + 1;
    lines[line + Line.Step] = ramp.step;
    lines[line + Line.Period] = period;
    lines[line + Line.Start] = fuelCycles + period - toChange;
  }

  private forgetValues(): void {
    for (let rest = this.areFilled; rest !== 0; rest &= rest - 1)
      this.lines[lowestBit(rest) * Line.Words + Line.Size] = 0;
    this.areFilled = 0;
  }
}
