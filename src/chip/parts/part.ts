import { UserError } from '../../base/errors.js';
import { quote } from '../../base/format.js';
import { suggestion } from '../../base/names.js';
import { CATALOGUE, type Series } from './catalogue.js';
import { type PinPlace, type PinSet, pinsOf } from './packages.js';

/** What only some parts have. Declared registers and fields name these in `needs`, and so do pins' names. */
export type Feature =
  | 'xl'
  | 'device-id'
  | 'can'
  | 'i2c'
  | 'ssp1'
  | 'lcd'
  | 'open-drain'
  | 'windowed-watchdog'
  | 'watchdog-clock-lock'
  | 'power-profiles'
  | 'uart-pins-first'
  | 'power-down-needs-irc'
  | `PIO${string}`;

// UM10398 table 1 and the "How to read this chapter" sections.
const SERIES_FEATURES: Record<Series, readonly Feature[]> = {
  '1100': ['device-id', 'uart-pins-first', 'power-down-needs-irc'],
  C: ['device-id', 'watchdog-clock-lock', 'can', 'power-down-needs-irc'],
  L: ['device-id', 'watchdog-clock-lock', 'windowed-watchdog', 'open-drain', 'power-profiles'],
  XL: ['xl', 'watchdog-clock-lock', 'windowed-watchdog', 'open-drain', 'power-profiles'],
};

export const DEFAULT_PART = 'LPC1114FBD48/302';

export class Part {
  #features: ReadonlySet<Feature> | undefined;

  constructor(
    readonly name: string,
    readonly series: Series,
    readonly flashBytes: number,
    readonly ramBytes: number,
    readonly id: number,
    readonly packageName: string,
    readonly pinSet: PinSet,
  ) {}

  get pins(): PinPlace[] {
    return pinsOf(this.pinSet);
  }

  features(): ReadonlySet<Feature> {
    return (this.#features ??= this.listFeatures());
  }

  private listFeatures(): ReadonlySet<Feature> {
    const features = new Set([
      ...SERIES_FEATURES[this.series],
      ...this.pins.map(({ name }) => name as Feature),
    ]);
    if (this.pinSet !== 'P20A') features.add('i2c');
    if (this.series === 'XL' || this.pinSet.startsWith('P48')) features.add('ssp1');
    if (this.name.startsWith('LPC11D14')) features.add('lcd');
    return features;
  }
}

export const PARTS: readonly Part[] = CATALOGUE.map(
  ([name, series, flashKiB, ramKiB, ...rest]) =>
    new Part(name, series, flashKiB * 1024, ramKiB * 1024, ...rest),
);

/**
 * Device, package code and variant, as in LPC1114, FBD48 and 302. People also write the slash as `_` or `-`, and
 * copy a shop's name, which ends in a code for the packing, such as `,151` or `J`.
 */
const PART_NAME =
  /^(?:LPC)?(11[0-9CD]\d\d?)[/_ -]?([A-Z]{1,3}\d{0,3})?(?:[/_ -](\d{3})(?:[,:]\d{0,3}|[A-Z]{1,2})?)?$/;

function largestFirst(a: Part, b: Part): number {
  return b.flashBytes - a.flashBytes || b.ramBytes - a.ramBytes || b.pins.length - a.pins.length;
}

/** A full name, or a short form such as `LPC1114/302` or `lpc1115`, which picks the largest match. */
export function findPart(typed: string): Part {
  const wanted: (string | undefined)[] = PART_NAME.exec(typed.trim().toUpperCase()) ?? [];
  const [, device, packageCode = '', variant] = wanted;
  const matches = PARTS.filter((part) => {
    const own: (string | undefined)[] = PART_NAME.exec(part.name) ?? [];
    return (
      own[1] === device && own[2]?.startsWith(packageCode) && (variant === undefined || own[3] === variant)
    );
  });
  const part = matches.sort(largestFirst).at(0);
  if (part) return part;
  const spellings = PARTS.flatMap(({ name }) => [
    name,
    name.replace(/[FJ].*\//, '/'),
    name.replace(/[FJ].*/, ''),
  ]);
  throw new UserError(
    `Unknown part ${quote(typed)}.${suggestion(typed, spellings)} "lpc111x-gdbserver parts" lists them all.`,
  );
}

/** The smallest part with that much memory; of equals, the one most like `like`. */
export function smallestPartWith(flashBytes: number, ramBytes: number, like: Part): Part | undefined {
  const unlikeness = (part: Part) =>
    Number(part.series !== like.series) * 2 + Number(part.pinSet !== like.pinSet);
  return PARTS.filter((part) => part.flashBytes >= flashBytes && part.ramBytes >= ramBytes)
    .sort((a, b) => a.flashBytes - b.flashBytes || unlikeness(a) - unlikeness(b) || a.ramBytes - b.ramBytes)
    .at(0);
}
