/** The kinds of value in a board description. Each takes what people type, and yields one spelling. */
import * as z from 'zod';
import { UserError } from '../../base/errors.js';
import { hex, listOf, quote } from '../../base/format.js';
import { pick } from '../../base/names.js';
import { isRecord } from '../../base/plain-data.js';
import { parseDuration } from '../../base/units.js';
import { looseKey } from './place.js';

type Value<Output> = z.ZodType<Output>;

const COLORS = ['red', 'orange', 'yellow', 'green', 'cyan', 'blue', 'purple', 'white'];

export function shown(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  return Array.isArray(value) ? 'a list' : isRecord(value) ? 'an object' : String(value);
}

export function expected(what: string, value: unknown): UserError {
  return new UserError(`Expected ${what}, not ${shown(value)}.`);
}

/** Runs `step`, and makes a UserError from it an issue at that path. */
export function attempt<Output>(context: z.RefinementCtx, path: string[], step: () => Output): Output {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    context.addIssue({ code: 'custom', message: error.message, path, continue: false });
    return z.NEVER;
  }
}

/** `json` is what editors are told about it. */
export function value<Output>(json: z.GlobalMeta, parse: (given: unknown) => Output): Value<Output> {
  return z
    .unknown()
    .meta(json)
    .transform((given, context) => attempt(context, [], () => parse(given)));
}

export function text<Output>(json: z.GlobalMeta, parse: (typed: string) => Output): Value<Output> {
  return value({ type: 'string', ...json }, (given) => {
    if (typeof given !== 'string') throw expected('text in double quotes', given);
    return parse(given);
  });
}

/** Gives an object's keys the spelling of `shape`, and checks that they are known and complete. */
export function spellKeys(given: unknown, shape: z.ZodRawShape, context: z.RefinementCtx): unknown {
  return attempt(context, [], () => {
    if (!isRecord(given)) throw expected('an object in { }', given);
    const keys = Object.keys(shape);
    const spell = (typed: string) =>
      keys.find((key) => looseKey(key) === looseKey(typed)) ??
      attempt(context, [typed], () => pick('key', typed, keys));
    const spelt = Object.fromEntries(Object.entries(given).map(([key, field]) => [spell(key), field]));
    const missing = keys.filter((key) => !(shape[key] instanceof z.ZodOptional) && spelt[key] === undefined);
    if (missing.length > 0) throw new UserError(`It needs ${listOf(missing.map(quote), 'and')}.`);
    return spelt;
  });
}

export function optional<Schema extends z.ZodType>(schema: Schema, about: string): z.ZodOptional<Schema> {
  return schema.optional().describe(about);
}

export function keysOf<Table extends object>(table: Table): (keyof Table & string)[] {
  return Object.keys(table) as (keyof Table & string)[];
}

export function list<Item extends z.ZodType>(item: Item, most: number): Value<z.output<Item>[]> {
  const check = (given: unknown) => {
    if (!Array.isArray(given)) throw expected('a list in [ ]', given);
    if (given.length > most)
      throw new UserError(`The list has ${given.length} entries. The limit is ${most}.`);
    return given as unknown;
  };
  return z.preprocess((given, context) => attempt(context, [], () => check(given)), z.array(item).max(most));
}

export function choice<const Name extends string>(
  what: string,
  names: readonly Name[],
  spell = (typed: string) => typed,
): Value<Name> {
  return text({ enum: [...names] }, (typed) => pick(what, spell(typed), names));
}

/** Also as text, in decimal or hexadecimal, where that unit may follow. */
function numberOf(given: unknown, unit = /$/): number {
  if (typeof given !== 'string') return typeof given === 'number' ? given : NaN;
  const digits = given.replace(unit, '').trim();
  return /^([-+]?\d{1,20}(\.\d{1,20})?|0x[\da-f]{1,8})$/i.test(digits) ? Number(digits) : NaN;
}

export function number(minimum: number, maximum: number, unit?: RegExp): Value<number> {
  return value({ type: 'number', minimum, maximum }, (given) => {
    const amount = numberOf(given, unit);
    if (amount >= minimum && amount <= maximum) return amount;
    throw expected(`a number from ${minimum} to ${maximum}`, given);
  });
}

export function oneOf<const Amount extends number>(...amounts: Amount[]): Value<Amount> {
  return value({ type: 'integer', enum: amounts }, (given) => {
    const found = amounts.find((amount) => amount === numberOf(given));
    if (found === undefined) throw expected(listOf(amounts.map(String)), given);
    return found;
  });
}

function address(choices: readonly number[]): Value<number> {
  const spelt = choices.map((choice) => hex(choice, 2));
  return value({ enum: [...spelt, ...choices] }, (given) => {
    const typed = numberOf(given);
    if (choices.includes(typed)) return typed;
    const meant = typed <= 0xff && choices.includes(typed >> 1);
    const hint = meant ? ` Without the read/write bit, it is ${hex(typed >> 1, 2)}.` : '';
    throw new UserError(`${expected(listOf(spelt), given).message}${hint}`);
  });
}

export const threeBytes = value({ type: ['string', 'integer'], examples: ['0xC22016'] }, (given) => {
  const id = numberOf(given);
  if (Number.isInteger(id) && id >= 0 && id <= 0xffffff) return id;
  throw expected('three bytes, like "0xC22016"', given);
});

export const flag = value({ type: 'boolean' }, (given) => {
  const word =
    typeof given === 'boolean' || typeof given === 'string' ? String(given).trim().toLowerCase() : '';
  if (word !== 'true' && word !== 'false') throw expected('true or false', given);
  return word === 'true';
});

export const color = text({ examples: [...COLORS, '#ff8000'] }, (typed) =>
  /^#[\da-f]{6}$/i.test(typed.trim()) ? typed.trim().toLowerCase() : pick('color', typed, COLORS),
);

/** Whether the package has it shows when the device is attached, since an option may change the part. */
export const pin = text({ examples: ['PIO0_7'] }, (typed) => typed);

export const duration = value({ type: 'string', examples: ['5ms'] }, (given) => {
  if (typeof given !== 'string' && typeof given !== 'number') throw expected('a time, like "5ms"', given);
  if (parseDuration(String(given)).unit === 'ns') return String(given);
  throw new UserError('A device has no clock to count cycles of. Give a time, like "5ms".');
});

export const level = choice('level', ['high', 'low']);

const fileName = text({}, (typed) => {
  if (typed === '' || /[/\\]$|\0/.test(typed)) throw expected('the name of a file', typed);
  return typed;
});
export const file = optional(
  fileName,
  'A raw image that keeps its contents between runs, relative to this file',
);

/** The keys of every device on I2C. */
export function i2c(
  addresses: readonly number[],
  usual: string,
): { address: z.ZodOptional<Value<number>> } & Record<'scl' | 'sda', z.ZodOptional<Value<string>>> {
  return {
    address: optional(address(addresses), `Seven bits. Default ${usual}`),
    scl: optional(pin, 'Default PIO0_4'),
    sda: optional(pin, 'Default PIO0_5'),
  };
}
