// One seeded case of a fuzz target: its source of chance, and the rules that every input is held to.
import { UserError } from '../../src/base/errors.js';
import { isEqual } from '../../src/base/plain-data.js';
import { Random } from '../cpu/engines/random-program.js';

export interface FuzzTarget {
  /** How many cases CI runs. */
  readonly quickCases: number;
  /** Throws if a rule is broken. All that it does must follow from the trial's seed. */
  run(trial: Trial): void | Promise<void>;
}

/** Neighbouring seeds would otherwise begin alike. */
function scramble(seed: number) {
  let hash = Math.imul(seed ^ (seed >>> 16), 0x85eb_ca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2_ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}

export function check(holds: unknown, problem: string): asserts holds {
  if (!holds) throw new Error(problem);
}

/** For text that a user would see. */
export function checkMessage(text: string) {
  check(
    !/Internal error|\[object \w+\]|\bNaN\b|(?<!an |to be |there is )\bundefined\b(?! instruction)/.test(
      text,
    ),
    `the user is told: ${text}`,
  );
}

/** Where two pieces of plain data first differ. */
export function firstDifference(one, other, path = ''): string {
  const areObjects = [one, other].every((value) => typeof value === 'object' && value !== null);
  const key =
    areObjects && Object.keys({ ...one, ...other }).find((name) => !isEqual(one[name], other[name]));
  return key ? firstDifference(one[key], other[key], `${path}/${key}`) : `${path}: ${one} against ${other}`;
}

export function checkEqual(one, other, problem: string) {
  if (!isEqual(one, other)) throw new Error(`${problem}, at ${firstDifference(one, other)}`);
}

export class Trial extends Random {
  inputs = 0;
  refused = 0;

  /** `show` is told of each input before it is tried. */
  constructor(
    seed: number,
    readonly show: (input: unknown) => void,
  ) {
    super(scramble(seed));
  }

  oneIn(times: number) {
    return this.below(times) === 0;
  }

  /** Calls one of them. */
  either<Value>(...choices: (() => Value)[]): Value {
    return this.pick(choices)();
  }

  /** From 1 to `most` values, and more often few than many. */
  some<Value>(most: number, make: () => Value): Value[] {
    return Array.from({ length: 1 + this.below(1 + this.below(most)) }, make);
  }

  /** Counts an input. */
  note<Input>(input: Input): Input {
    this.inputs++;
    this.show(input);
    return input;
  }

  /** Gives undefined if the input is refused, which takes a clear error and must leave `stateOf()` as it was. */
  attempt<Input, Result>(input: Input, use: (input: Input) => Result, stateOf?: () => unknown) {
    const before = stateOf?.();
    try {
      return use(this.note(input));
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.refused++;
      checkMessage(error.message);
      checkEqual(before, stateOf?.(), `"${error.message}" came with a change`);
      return undefined;
    }
  }
}
