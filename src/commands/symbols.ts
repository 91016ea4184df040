import type { Command } from './command.js';

export const symbols: Command = {
  name: 'symbols',
  usage: '[FILE]',
  summary: 'Name the ELF file of firmware that GDB or a flashing tool has loaded',
  details: 'It gives faults and hazards their names and lines, and is read again after each load.',
  arity: [0, Infinity],
  run({ target, args, textAfter }) {
    if (args.length > 0)
      target.symbolFile.choose(
        textAfter(0)
          .trim()
          .replace(/^(["'])(.*)\1$/, '$2'),
      );
    return target.symbolFile.status;
  },
};
