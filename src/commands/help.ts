import { table } from '../base/format.js';
import type { Command } from './command.js';

export function helpCommand(find: (name: string) => Command, all: () => readonly Command[]): Command {
  const synopsis = ({ name, usage }: Command) => `${name} ${usage}`.trimEnd();
  return {
    name: 'help',
    usage: '[COMMAND]',
    summary: 'List the commands, or explain one',
    arity: [0, 2],
    worksWhenLocked: true,
    run({ args }) {
      if (args.length === 0) {
        const listed = all().filter(({ hidden }) => !hidden);
        return table(listed.map((command) => [synopsis(command), command.summary]));
      }
      const command = find(args[0]);
      return [synopsis(command), `${command.summary}.`, command.details ?? []].flat().join('\n');
    },
  };
}
