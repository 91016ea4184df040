import yargs from 'yargs';
import manifest from '../../package.json' with { type: 'json' };
import type { Subcommand } from './arguments.js';

const WIDEST = 110;

/** The help for the command that `words` name, or else for the whole program. */
export function helpText(subcommands: readonly Subcommand[], words: readonly string[]): Promise<string> {
  const parser = yargs(words.filter((word) => word !== 'help'))
    .scriptName(manifest.name)
    .version(manifest.version)
    .alias('h', 'help')
    .detectLocale(false)
    .parserConfiguration({ 'boolean-negation': false })
    .wrap(Math.min(WIDEST, process.stdout.columns || WIDEST));
  for (const { usage, summary, options } of subcommands) parser.command(usage, summary, options);
  return parser.getHelp();
}
