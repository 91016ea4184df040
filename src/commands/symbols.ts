import type { Command } from './command.js';
import { unquote } from './quoting.js';

export const symbols: Command = {
  name: 'symbols',
  usage: '[FILE]',
  summary: 'Name the ELF file of firmware that GDB or a flashing tool has loaded',
  details: 'It gives faults and hazards their names and lines, and is read again after each load.',
  arity: [0, Infinity],
  run({ target, args, textAfter }) {
    if (args.length > 0) target.symbolFile.choose(unquote(textAfter(0)));
    return target.symbolFile.status;
  },
};
