/** Finds loops that only wait, and lets their cycles pass without executing them. */
import { AccessLog } from '../access-log.js';
import { Trap } from '../engine.js';
import type { EngineParts } from '../fast-engine.js';
import { Op } from '../instructions.js';
import { NO_BRANCH, Pause } from '../interpreter.js';
import { Slot } from '../registers.js';
import { CountingLoop } from './counting-loop.js';

const { floor, min } = Math;

/** In cycles. */
const LONGEST_TURN = 240;
/** Instructions of translated code between looks for a loop. The interval doubles each time that none is found. */
const LOOK_EVERY = { least: 1 << 13, most: 1 << 20 };
/** What a stretch of interpreting counts as towards that, since it takes as long. */
const INTERPRETING_WORK = 100;
/** The cycles that translated code would get through in the time that a skip takes. */
const COST = { still: 250, counting: 3000 };
/** A loop's credit is what its skips have saved. It is watched for as long as it has some. */
const MOST_CREDIT = 1 << 17;
/** Starting and ceasing to watch a loop each cost a translation. */
const MOST_WATCHES = 3;

/** The registers and flags, which are all that an instruction in such a loop can change besides RAM. */
const STATE_WORDS = Slot.Requested;

export class LoopSkipper {
  private readonly words: Int32Array;
  private readonly log: AccessLog;
  private readonly counting: CountingLoop;
  private readonly before = new Int32Array(STATE_WORDS);
  /** By the code index of a loop's head. */
  private readonly credits: Int32Array;
  private readonly watches: Uint8Array;
  private interval = LOOK_EVERY.least;
  private untilLook = 0;
  /** Of the latest attempt: the cycles that it skipped, less its cost. */
  private gain = 0;

  /** `watching` tells that translated code must from now on stop at the head of a loop. */
  constructor(
    private readonly parts: EngineParts,
    private readonly isEager: boolean,
    private readonly watching: (head: number) => void,
  ) {
    const { memory } = parts;
    this.words = memory.words;
    this.log = new AccessLog(memory.words);
    this.counting = new CountingLoop(parts);
    this.credits = new Int32Array(memory.entries.length);
    this.watches = new Uint8Array(memory.entries.length);
  }

  isWaitingPlace(place: number): boolean {
    return this.credits[place] > 0;
  }

  isWaitingLoop(address: number): boolean {
    return this.isWaitingPlace(this.parts.memory.codeIndexOf(address));
  }

  /** Translated code has run that many instructions. */
  noteWork(instructions: number): void {
    this.untilLook -= instructions;
  }

  /** Whether `look` should have the next turn, in place of the interpreter. */
  wantsLook(place: number): boolean {
    return (this.untilLook -= INTERPRETING_WORK) <= 0 || this.credits[place] > 0;
  }

  /** Executes at least one instruction. If the core is in a loop that waits, skips as much of it as it safely can. */
  look(): Trap {
    const { words, credits } = this;
    const { memory, bus, tracer } = this.parts;
    const isWatched = this.isWaitingLoop(words[Slot.Pc]);
    if (!isWatched) {
      this.untilLook = this.isEager ? 4 * INTERPRETING_WORK : this.interval;
      this.interval = min(2 * this.interval, LOOK_EVERY.most);
      const trap = this.goToHead();
      if (trap !== undefined) return trap;
    }
    const head = words[Slot.Pc];
    const place = memory.codeIndexOf(head);
    bus.log = this.log;
    const trap = this.skip(head);
    bus.log = undefined;
    tracer.endTurn(0);
    if (this.gain > 0 && !isWatched) this.interval = LOOK_EVERY.least;
    if (credits[place] > 0) credits[place] = min(credits[place] + this.gain, MOST_CREDIT);
    else if (this.gain > 0 && this.watches[place] < MOST_WATCHES) {
      this.watches[place]++;
      credits[place] = MOST_CREDIT / 8;
      this.watching(head);
    }
    return trap;
  }

  /** Runs on to the target of a backward branch. Undefined if it has got there, with budget left. */
  private goToHead(): Trap | undefined {
    const { words } = this;
    const { interpreter, decoder } = this.parts;
    for (const least = words[Slot.Budget] - LONGEST_TURN; words[Slot.Budget] > least;) {
      const trap = interpreter.run(Pause.AfterBranch);
      const { branchFrom } = interpreter;
      if (trap !== Trap.None || words[Slot.Budget] <= 0 || branchFrom === NO_BRANCH) return trap;
      const op = decoder.opAt(branchFrom);
      if (words[Slot.Pc] <= branchFrom && (op === Op.B || op === Op.BranchIf)) return undefined;
    }
    return Trap.None;
  }

  private readonly skip = (head: number): Trap => {
    const { words, before, log } = this;
    const { interpreter, counter, tracer } = this.parts;
    this.gain = -COST.still;
    // The first turn may still be taking in what an interrupt handler has changed.
    for (let turn = 0; turn < 2; turn++) {
      for (let slot = 0; slot < STATE_WORDS; slot++) before[slot] = words[slot];
      log.clear();
      tracer.beginTurn();
      const budget = words[Slot.Budget];
      const retired = words[Slot.Retired];
      do {
        const trap = interpreter.run(Pause.AfterBranch);
        if (trap !== Trap.None || words[Slot.Budget] <= 0) return trap;
        if (log.isSpoilt || budget - words[Slot.Budget] > LONGEST_TURN) return trap;
      } while (words[Slot.Pc] !== head);
      if (!tracer.mayRepeatTurn) return Trap.None;
      const cycles = budget - words[Slot.Budget];
      const stableFor = log.stableUntil - counter.cycles;
      // A counter that moves every few turns is better followed than waited for.
      if (!this.isAsBefore() || (log.latest.ramp && stableFor < COST.counting)) continue;
      const turns = floor(min(words[Slot.Budget], stableFor) / cycles);
      this.pass(turns, cycles, words[Slot.Retired] - retired);
      return Trap.None;
    }
    this.gain = -COST.counting;
    const { counting } = this;
    tracer.beginTurn();
    const trap = counting.study(before, log, LONGEST_TURN);
    if (counting.turns === 0) return trap;
    this.pass(counting.turns, counting.cycles, counting.instructions);
    return this.execute(counting.instructions);
  };

  /** The turn that puts a counting loop's other values right. Nothing may end the run before it has. */
  private execute(instructions: number): Trap {
    let trap = Trap.None;
    for (let left = instructions; left > 0 && trap === Trap.None; left--)
      trap = this.parts.interpreter.run(Pause.Always);
    return trap;
  }

  private isAsBefore(): boolean {
    const { words, before } = this;
    for (let slot = 0; slot < STATE_WORDS; slot++) if (before[slot] !== words[slot]) return false;
    return !this.log.hasChangedRam;
  }

  private pass(turns: number, cycles: number, instructions: number): void {
    if (turns <= 0) return;
    this.words[Slot.Budget] -= turns * cycles;
    this.words[Slot.Retired] += turns * instructions;
    this.gain += turns * cycles;
    this.parts.tracer.endTurn(turns);
  }
}
