/** A node for each call stack that has been seen. Its size has a bound, however long the run. */
import { HASH_FACTOR } from '../../base/bits.js';
import { Routine } from './routines.js';

const { imul } = Math;

export const ROOT = 0;
/** Past either, a new stack is cut short to its innermost function. */
const MOST_STACKS = 20_000;
const MOST_EDGES = 0x8000;
/** Those, and then one for each routine that there can be. */
const MOST_NODES = 0x10000;
const SLOT_BITS = 16;
const SLOT_MASK = 2 ** SLOT_BITS - 1;

export class CallTree {
  /** A node comes after its parent. */
  size = 1;
  readonly parents = new Int32Array(MOST_NODES);
  readonly routines = new Int32Array(MOST_NODES);
  /** 1 where the node's routine is also one of its callers. */
  readonly isRepeat = new Uint8Array(MOST_NODES);
  readonly calls = new Float64Array(MOST_NODES);
  /** A hash table from a caller's node and a routine to the callee's node, in pairs. */
  private readonly edges = new Int32Array(2 << SLOT_BITS);
  private edgeCount = 0;
  private readonly cutShort = new Int32Array(Routine.Count);

  constructor() {
    this.routines[ROOT] = Routine.Root;
  }

  get hasOverflowed(): boolean {
    return this.cutShort[Routine.Overflow] !== ROOT;
  }

  child(parent: number, routine: Routine): number {
    const { edges } = this;
    const key = (parent << 16) | routine;
    for (let slot = imul(key, HASH_FACTOR) >>> (32 - SLOT_BITS); ; slot = (slot + 1) & SLOT_MASK) {
      const node = edges[2 * slot + 1];
      if (node === ROOT) return this.link(parent, routine, slot, key);
      if (edges[2 * slot] === key) return node;
    }
  }

  private link(parent: number, routine: Routine, slot: number, key: number): number {
    const { cutShort } = this;
    if (this.size >= MOST_STACKS || this.edgeCount >= MOST_EDGES) {
      const holder = (cutShort[Routine.Overflow] ||= this.add(ROOT, Routine.Overflow));
      return (cutShort[routine] ||= this.add(routine >= Routine.NoMemory ? ROOT : holder, routine));
    }
    this.edgeCount++;
    this.edges[2 * slot] = key;
    return (this.edges[2 * slot + 1] = this.fold(parent, routine) ?? this.add(parent, routine));
  }

  /** Recursion goes back to a node that has the same set of callers, so that every function's total stays exact. */
  private fold(parent: number, routine: number): number | undefined {
    for (let node = parent; ; node = this.parents[node]) {
      if (this.routines[node] === routine) return node;
      if (!this.isRepeat[node]) return undefined;
    }
  }

  private add(parent: number, routine: number): number {
    const node = this.size++;
    this.parents[node] = parent;
    this.routines[node] = routine;
    for (let caller = parent; caller !== ROOT; caller = this.parents[caller]) {
      if (this.routines[caller] === routine) this.isRepeat[node] = 1;
    }
    return node;
  }
}
