import { sizeOf } from '../../base/plain-data.js';
import type { SavedState } from '../../base/state.js';
import { compare, type Position } from './position.js';

export interface Checkpoint {
  readonly at: Position;
  readonly state: SavedState;
  /** Milliseconds of host time that it takes to get here from the one before. */
  work: number;
}

export interface LoggedInput {
  /** Just before it. */
  readonly at: Position;
  readonly kind: string;
  readonly payload: unknown;
  /** The core did nothing between the input before and this one. Such a group is replayed as one. */
  readonly joined: boolean;
  /** It changed the PC: a reset, a jump, the end of a semihosting call. */
  moves: boolean;
}

/** A stretch of a run. Its first input is the first that follows its first checkpoint. */
export interface Recording {
  readonly checkpoints: readonly Checkpoint[];
  readonly inputs: readonly LoggedInput[];
}

/** A gap may be as long as its distance from where the user is, divided by this. */
const DENSITY = 16;
const SPARSEST = 1 / 2;
const DENSITY_IN_FILES = 2;
/** Host milliseconds. The oldest history goes before any gap gets longer. */
const LONGEST_GAP = 1000;
const THIN_EVERY = 16;
/** What is left of the limit after trimming, so that it is not needed again at once. */
const TRIM_TO = 7 / 8;
const INPUT_BYTES = 200;

function sizeOfInput({ payload }: LoggedInput): number {
  return INPUT_BYTES + sizeOf(payload);
}

/** The checkpoints and inputs from which any moment between the first and the last can be made again. */
export class Timeline {
  bytes = 0;
  private checkpoints: Checkpoint[] = [];
  private inputs: LoggedInput[] = [];
  /** Of each checkpoint, without what it shares with the one before. */
  private readonly sizes = new WeakMap<Checkpoint, { readonly bytes: number; readonly after?: Position }>();
  private addedSinceThinning = 0;

  constructor(readonly limit: number) {}

  get isEmpty(): boolean {
    return this.checkpoints.length === 0;
  }

  get first(): Checkpoint {
    return this.checkpoints[0];
  }

  get last(): Checkpoint {
    return this.checkpoints[this.checkpoints.length - 1];
  }

  /** Inputs can only be dropped up to a checkpoint, so no gap may hold many of them. */
  get mostInputsInGap(): number {
    return this.limit / 8 / INPUT_BYTES;
  }

  /** The one that entered when that many had. */
  input(count: number): LoggedInput | undefined {
    return this.inputs[count - this.first.at.inputs];
  }

  /** The last checkpoint at or before that position, and the one after it. */
  around(position: Position): readonly [Checkpoint, Checkpoint | undefined] {
    const index = Math.max(this.countUpTo(position) - 1, 0);
    return [this.checkpoints[index], this.checkpoints.at(index + 1)];
  }

  /** The last checkpoint that is earlier than that position. */
  before(position: Position): Checkpoint | undefined {
    const count = this.countUpTo(position);
    const isThere = count > 0 && compare(this.checkpoints[count - 1].at, position) === 0;
    return this.checkpoints[count - (isThere ? 2 : 1)];
  }

  /** Its position must be a new one. */
  add(checkpoint: Checkpoint): void {
    const { checkpoints } = this;
    const index = this.countUpTo(checkpoint.at);
    const next = checkpoints.at(index);
    if (next) next.work = Math.max(next.work - checkpoint.work, 0);
    checkpoints.splice(index, 0, checkpoint);
    this.measure(index);
    if (next) this.measure(index + 1);
    this.addedSinceThinning++;
  }

  log(input: LoggedInput): void {
    this.inputs.push(input);
    this.bytes += sizeOfInput(input);
  }

  clear(): void {
    this.keep([], []);
  }

  dropAfter(position: Position): void {
    const inputs = this.inputs.slice(0, position.inputs - this.first.at.inputs);
    this.keep(this.checkpoints.slice(0, this.countUpTo(position)), inputs);
  }

  /** Thins out the checkpoints that are far from that position, and keeps within the limit. */
  tidy(focus: Position): void {
    if (this.addedSinceThinning < THIN_EVERY && this.bytes <= this.limit) return;
    this.addedSinceThinning = 0;
    this.thin(focus, DENSITY);
    if (this.bytes <= this.limit) return;
    const goal = this.limit * TRIM_TO;
    for (let density = DENSITY / 2; density >= SPARSEST && this.bytes > goal; density /= 2) {
      this.thin(focus, density);
    }
    const { checkpoints, inputs } = this.since(this.oldestWithin(goal, focus));
    this.keep(checkpoints, inputs);
  }

  /** The latest part of what leads to that checkpoint, of about that size at most. */
  recordingUpTo(end: Checkpoint, bytes: number): Recording {
    const copy = new Timeline(bytes);
    copy.load({ checkpoints: this.checkpoints, inputs: this.inputs });
    copy.dropAfter(end.at);
    copy.thin(end.at, DENSITY_IN_FILES);
    copy.tidy(end.at);
    return copy.since(0);
  }

  load({ checkpoints, inputs }: Recording): void {
    this.clear();
    this.keep(
      checkpoints.map((checkpoint) => ({ ...checkpoint })),
      [...inputs],
    );
  }

  private countUpTo(position: Position): number {
    let [low, high] = [0, this.checkpoints.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (compare(this.checkpoints[middle].at, position) <= 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private since(index: number): { checkpoints: Checkpoint[]; inputs: LoggedInput[] } {
    const skipped = this.checkpoints[index].at.inputs - this.first.at.inputs;
    return { checkpoints: this.checkpoints.slice(index), inputs: this.inputs.slice(skipped) };
  }

  /** The index of the first checkpoint to keep, so that about that much is left and the position stays in reach. */
  private oldestWithin(goal: number, focus: Position): number {
    const latest = this.countUpTo(focus) - 1;
    let { bytes } = this;
    let index = 0;
    for (; index < latest && bytes > goal; index++) {
      const [from, to] = [this.checkpoints[index], this.checkpoints[index + 1]];
      // What the next one shares with this one stays, and its own changes replace as much.
      bytes -= this.sizes.get(to)?.bytes ?? 0;
      for (let count = from.at.inputs; count < to.at.inputs; count++) {
        bytes -= sizeOfInput(this.inputs[count - this.first.at.inputs]);
      }
    }
    return index;
  }

  private thin(focus: Position, density: number): void {
    const { checkpoints } = this;
    let total = 0;
    const totals = checkpoints.map(({ work }) => (total += work));
    const here = this.countUpTo(focus) - 1;
    const kept = [0];
    for (let index = 1; index < checkpoints.length; index++) {
      const [start, end] = [kept[kept.length - 1], index + 1];
      const gap = totals[end] - totals[start];
      const distance = Math.max(totals[here] - totals[end], totals[start] - totals[here]);
      const inputs =
        end < checkpoints.length ? checkpoints[end].at.inputs - checkpoints[start].at.inputs : Infinity;
      const isShort = gap <= LONGEST_GAP && inputs <= this.mostInputsInGap;
      if (!(isShort && index !== here && gap * density <= distance)) kept.push(index);
    }
    kept.forEach((index, place) => {
      if (place > 0) checkpoints[index].work = totals[index] - totals[kept[place - 1]];
    });
    this.keep(
      kept.map((index) => checkpoints[index]),
      this.inputs,
    );
  }

  private keep(checkpoints: Checkpoint[], inputs: LoggedInput[]): void {
    const sizeOfCheckpoints = () =>
      this.checkpoints.reduce((sum, each) => sum + (this.sizes.get(each)?.bytes ?? 0), 0);
    const logBytes =
      inputs === this.inputs
        ? this.bytes - sizeOfCheckpoints()
        : inputs.reduce((sum, input) => sum + sizeOfInput(input), 0);
    this.checkpoints = checkpoints;
    this.inputs = inputs;
    this.bytes = logBytes + sizeOfCheckpoints();
    checkpoints.forEach((_, index) => this.measure(index));
  }

  private measure(index: number): void {
    const checkpoint = this.checkpoints[index];
    const previous = index > 0 ? this.checkpoints[index - 1] : undefined;
    const known = this.sizes.get(checkpoint);
    if (known && known.after === previous?.at) return;
    const bytes = sizeOf(checkpoint.state, previous?.state);
    this.sizes.set(checkpoint, { bytes, after: previous?.at });
    this.bytes += bytes - (known?.bytes ?? 0);
  }
}
