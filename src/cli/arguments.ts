/** Reads the command line with yargs's parser alone: the rest of yargs takes longer to load than most runs last. */
import { existsSync } from 'node:fs';
import parse from 'yargs-parser';
import manifest from '../../package.json' with { type: 'json' };
import { UserError } from '../base/errors.js';
import { quote } from '../base/format.js';
import { suggestion } from '../base/names.js';
import { isNumberAndUnit } from '../base/units.js';
import { Options, type OptionSpecs } from './options.js';

export interface Subcommand {
  /** As yargs spells it: `$0` is the default command, then come `<required>` and `[optional]` words. */
  readonly usage: string;
  readonly summary: string;
  readonly options: OptionSpecs;
  /** Resolves to the exit code. */
  readonly execute: (options: Options) => Promise<number>;
}

export interface CommandLine {
  /** All that is not an option or its value. */
  readonly words: string[];
  readonly given: Readonly<Record<string, unknown>>;
}

const DEFAULT_COMMAND = '$0';
const SEE_HELP = `"${manifest.name} --help" lists what there is.`;
const BUILT_IN: OptionSpecs = {
  help: { type: 'boolean', alias: 'h' },
  version: { type: 'boolean', alias: ['v', 'V'] },
};

const PARSING: Partial<parse.Configuration> = {
  'boolean-negation': false,
  'camel-case-expansion': false,
  'dot-notation': false,
  'greedy-arrays': false,
  'nargs-eats-options': true,
  'parse-numbers': false,
  'parse-positional-numbers': false,
  'strip-aliased': true,
};

const nameOf = ({ usage }: Subcommand) => usage.split(' ')[0];
const spelling = (name: string) => `${name.length > 1 ? '--' : '-'}${name}`;

/** Makes sense of a file whose name begins with a dash, and of `--for 10 ms` without its quotes. */
function asMeant(args: readonly string[], flags: readonly string[], valued: readonly string[]): string[] {
  const isAmong = (names: readonly string[], arg?: string) => names.some((name) => spelling(name) === arg);
  const meant: string[] = [];
  for (const arg of args) {
    const previous = meant.at(-1) ?? '';
    const mayBeFile = !isAmong(valued, previous) && !isAmong([...flags, ...valued], arg) && arg !== '--';
    const lacksUnit = isAmong(valued, meant.at(-2)) || /^--[^=]+=/.test(previous);
    if (mayBeFile && arg.startsWith('-') && existsSync(arg)) meant.push(`./${arg}`);
    else if (lacksUnit && isNumberAndUnit(previous.replace(/^--[^=]+=/, ''), arg) && !existsSync(arg))
      meant[meant.length - 1] += ` ${arg}`;
    else meant.push(arg);
  }
  return meant;
}

/** Sorts a command line into options and other words, and checks nothing. */
export function sortArguments(subcommands: readonly Subcommand[], args: readonly string[]): CommandLine {
  const specs = Object.entries(subcommands.reduce((all, { options }) => ({ ...all, ...options }), BUILT_IN));
  const named = (isFlag: boolean) =>
    specs.filter(([, { type }]) => (type === 'boolean') === isFlag).map(([name]) => name);
  const { _: words, ...given } = parse(asMeant(args, named(true), named(false)), {
    configuration: PARSING,
    boolean: named(true),
    string: named(false),
    narg: Object.fromEntries(named(false).map((name) => [name, 1])),
    alias: Object.fromEntries(specs.flatMap(([name, { alias }]) => (alias ? [[name, [alias].flat()]] : []))),
  });
  // An option that ends the line has got no value, and the parser leaves no trace of it.
  const valueless = named(false).find((name) => args.at(-1) === spelling(name));
  if (valueless !== undefined && !args.includes('--')) given[valueless] = null;
  // It also takes any value of a flag but `true`, even `1` or `yes`, for false.
  for (const [, name, value] of args.map((arg) => /^--([^=]+)=(.*)/s.exec(arg) ?? [])) {
    if (given[name] === false && value !== 'false') given[name] = value;
  }
  return { words: words.map(String), given };
}

function findSubcommand(subcommands: readonly Subcommand[], words: readonly string[]): Subcommand {
  const word = words.at(0);
  const name = word === undefined || existsSync(word) ? word : word.toLowerCase();
  return subcommands.find((subcommand) => nameOf(subcommand) === name) ?? subcommands[0];
}

function refuseOption(subcommands: readonly Subcommand[], subcommand: Subcommand, name: string): never {
  const option = spelling(name);
  const owners = subcommands.filter(({ options }) => Object.hasOwn(options, name)).map(nameOf);
  const described = owners.map((owner) => (owner === DEFAULT_COMMAND ? 'serving' : `"${owner}"`));
  if (owners.length > 0) throw new UserError(`${option} is only for ${described.join(' and ')}.`);
  const longNames = Object.keys({ ...subcommand.options, ...BUILT_IN }).filter(({ length }) => length > 1);
  const hint = name.length > 1 ? suggestion(option, longNames.map(spelling)) : '';
  throw new UserError(`Unknown option ${option}.${hint} ${SEE_HELP}`);
}

/** The words after the command's name, by the names that its usage gives them. */
function nameWords(subcommand: Subcommand, words: readonly string[]): Record<string, string | undefined> {
  const [name, ...slots] = subcommand.usage.split(' ');
  const values = words.slice(name === DEFAULT_COMMAND ? 0 : 1);
  const extra = values.at(slots.length);
  if (extra !== undefined) throw new UserError(`Unexpected argument ${quote(extra)}. ${SEE_HELP}`);
  if (values.includes('')) throw new UserError('The file name is empty. Is a shell variable unset?');
  const missing = slots.slice(values.length).find((slot) => slot.startsWith('<'));
  if (missing)
    throw new UserError(`"${name}" needs its ${missing.slice(1, -1).toUpperCase()} file. ${SEE_HELP}`);
  return Object.fromEntries(slots.map((slot, index) => [slot.slice(1, -1), values.at(index)]));
}

/** The first of `subcommands` is the default one. */
export function checkArguments(
  subcommands: readonly Subcommand[],
  { words, given }: CommandLine,
): { subcommand: Subcommand; options: Options } {
  const subcommand = findSubcommand(subcommands, words);
  if (nameOf(subcommand) === DEFAULT_COMMAND && words.length > 0 && !existsSync(words[0])) {
    const hint = suggestion(words[0], subcommands.slice(1).map(nameOf));
    if (hint) throw new UserError(`There is no file or command ${quote(words[0])}.${hint}`);
  }
  const spellings: unknown[] = Object.keys(subcommand.options).map(spelling);
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(subcommand.options, name)) refuseOption(subcommands, subcommand, name);
    if (subcommand.options[name].type === 'boolean' && typeof value === 'string')
      throw new UserError(`${spelling(name)} takes no value. Give it alone, or leave it out.`);
    if ([value].flat().some((text) => text === null || spellings.includes(text)))
      throw new UserError(`${spelling(name)} needs a value. ${SEE_HELP}`);
    if ([value].flat().includes('') && !subcommand.options[name].mayBeEmpty)
      throw new UserError(`${spelling(name)} is empty. Is a shell variable unset?`);
  }
  const defaults = Object.entries(subcommand.options).map(([name, spec]) => [name, spec.default] as const);
  const options = new Options({ ...Object.fromEntries(defaults), ...given, ...nameWords(subcommand, words) });
  return { subcommand, options };
}
