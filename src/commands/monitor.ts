import { UserError } from '../base/errors.js';
import { quote } from '../base/format.js';
import { suggestion } from '../base/names.js';
import type { BoardTarget } from '../debug/board-target.js';
import { type Command, type CommandCall, type Passage, usageError } from './command.js';
import { helpCommand } from './help.js';
import { COMMANDS } from './table.js';

const ALL_COMMANDS: readonly Command[] = [helpCommand(findCommand, () => ALL_COMMANDS), ...COMMANDS];

function findCommand(name: string): Command {
  const command = ALL_COMMANDS.find((other) => other.name === name.toLowerCase());
  if (command) return command;
  const names = ALL_COMMANDS.map((other) => other.name);
  throw new UserError(`Unknown command ${quote(name)}.${suggestion(name, names)} "monitor help" lists them.`);
}

/** Finds the command and checks how many words it was given, without running it. */
export function parseCommand(line: string): { command: Command } & Omit<CommandCall, 'target'> {
  const words = [...line.matchAll(/\S+/g)];
  const command = findCommand(words.at(0)?.[0] ?? 'help');
  const args = words.slice(1).map(([word]) => word);
  if (args.length < command.arity[0] || args.length > command.arity[1]) throw usageError(command);
  const textAfter = (count: number) => line.slice(words[count].index + words[count][0].length + 1);
  return { command, args, textAfter };
}

/** Runs one monitor command, for every front end. Returns its text or what is left to do, or throws a UserError. */
export function startCommand(target: BoardTarget, line: string): string | Passage {
  const { command, args, textAfter } = parseCommand(line);
  if (!command.worksWhenLocked) target.protection.requireOpen();
  return command.run({ target, args, textAfter });
}

/** The same in one go, however long that takes. */
export function runCommand(target: BoardTarget, line: string): string {
  const result = startCommand(target, line);
  if (typeof result === 'string') return result;
  result(Infinity);
  return '';
}
