import { pick } from '../base/names.js';
import { READ_MODES } from '../debug/memory-access.js';
import type { Command } from './command.js';

export const reads: Command = {
  name: 'reads',
  usage: '[peek|real]',
  summary: "Whether the debugger's reads of registers have side effects",
  details:
    'With peek, the default, they have none. With real, reading UART.RBR takes a byte, as a probe would.',
  arity: [0, 1],
  worksWhenLocked: true,
  run({ target: { memory }, args }) {
    if (args.length > 0) memory.readMode = pick('kind of read', args[0], READ_MODES);
    return `reads: ${memory.readMode}`;
  },
};
