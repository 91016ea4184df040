import { existsSync } from 'node:fs';
import yargs from 'yargs';
import manifest from '../../package.json' with { type: 'json' };
import { UserError } from '../base/errors.js';
import { quote } from '../base/format.js';
import { suggestion } from '../base/names.js';
import { Board } from '../board/board.js';
import { findPart } from '../chip/parts/part.js';
import { svdOf } from '../chip/svd.js';
import { Options, type OptionSpecs } from './options.js';
import { listParts } from './parts.js';
import { EXIT_CODES } from './report.js';
import { run, RUN_OPTIONS } from './run.js';
import { serve, SERVE_OPTIONS } from './serve.js';
import { PART_OPTION, SHARED_OPTIONS } from './workbench.js';

interface Subcommand {
  /** As yargs spells it, where `$0` is the default command. */
  readonly usage: string;
  readonly summary: string;
  readonly options: OptionSpecs;
  /** Resolves to the exit code. */
  readonly execute: (options: Options) => Promise<number>;
}

async function print(text: string): Promise<number> {
  // A reader such as `head` may leave early.
  await new Promise((resolve) => process.stdout.on('error', resolve).write(`${text}\n`, resolve));
  return EXIT_CODES.success;
}

const SUBCOMMANDS: readonly Subcommand[] = [
  {
    usage: '$0 [firmware]',
    summary: 'Serve GDB. FIRMWARE is ELF, Intel HEX, S-record or binary; without it the flash is blank',
    options: { ...SERVE_OPTIONS, ...SHARED_OPTIONS },
    execute: serve,
  },
  {
    usage: 'run <firmware>',
    summary: 'Run with no debugger, for CI',
    options: { ...RUN_OPTIONS, ...SHARED_OPTIONS },
    execute: run,
  },
  { usage: 'parts', summary: 'List the parts', options: {}, execute: () => print(listParts()) },
  {
    usage: 'svd',
    summary: "Print a CMSIS-SVD file of the part's registers",
    options: PART_OPTION,
    execute: (options) =>
      print(svdOf(new Board({ part: options.parse('part', findPart) }).chip, manifest.version)),
  },
];

const PARSING = {
  'boolean-negation': false,
  'camel-case-expansion': false,
  'dot-notation': false,
  'parse-numbers': false,
  'parse-positional-numbers': false,
};

const nameOf = ({ usage }: Subcommand) => usage.split(' ')[0];
const SEE_HELP = `"${manifest.name} --help" lists what there is.`;

/** Does yargs's strict check, so that a near miss gets a suggestion. */
function checkArguments(subcommand: Subcommand, argv: Record<string, unknown>): void {
  const known = Object.keys(subcommand.options);
  const unknown = Object.keys(argv).find((name) => !['_', '$0', 'firmware', ...known].includes(name));
  if (unknown !== undefined) {
    const option = `${unknown.length > 1 ? '--' : '-'}${unknown}`;
    const owner = SUBCOMMANDS.find(({ options }) => Object.hasOwn(options, unknown));
    if (owner)
      throw new UserError(
        `${option} is only for ${nameOf(owner) === '$0' ? 'serving' : `"${nameOf(owner)}"`}.`,
      );
    const hint = suggestion(
      option,
      known.map((name) => `--${name}`),
    );
    throw new UserError(`Unknown option ${option}.${hint} ${SEE_HELP}`);
  }
  const names = SUBCOMMANDS.map(nameOf);
  const firmware = typeof argv.firmware === 'string' && nameOf(subcommand) === '$0' ? argv.firmware : '';
  const hint = suggestion(firmware, names);
  if (hint && !existsSync(firmware))
    throw new UserError(`There is no file or command ${quote(firmware)}.${hint}`);
  const extra = (argv._ as string[]).slice(nameOf(subcommand) === '$0' ? 0 : 1).at(0);
  if (extra !== undefined) throw new UserError(`Unexpected argument ${quote(extra)}. ${SEE_HELP}`);
}

/** Sorts a command line into options and other words, and checks nothing. `npm start` looks before it runs. */
export function previewArguments(args: readonly string[]): { words: string[]; options: Options } {
  const parser = yargs(args).help(false).version(false).parserConfiguration(PARSING);
  for (const { options } of SUBCOMMANDS) parser.options(options);
  const argv = parser.fail(() => undefined).parseSync();
  return { words: argv._.map(String), options: new Options(argv) };
}

/** Resolves to the exit code. */
export async function runProgram(args: readonly string[]): Promise<number> {
  let exitCode: number = EXIT_CODES.success;
  const parser = yargs(args)
    .scriptName(manifest.name)
    .version(manifest.version)
    .alias('h', 'help')
    .detectLocale(false)
    .exitProcess(false)
    .parserConfiguration(PARSING)
    .fail((message: string | null, error: Error | undefined) => {
      throw message === null && error ? error : new UserError(`${message ?? 'Bad arguments'}. ${SEE_HELP}`);
    });
  for (const subcommand of SUBCOMMANDS) {
    parser.command(subcommand.usage, subcommand.summary, subcommand.options, async (argv) => {
      checkArguments(subcommand, argv);
      exitCode = await subcommand.execute(new Options(argv));
    });
  }
  await parser.wrap(Math.min(110, process.stdout.columns || 110)).parseAsync();
  return exitCode;
}
