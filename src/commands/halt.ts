import type { Command } from './command.js';

export const halt: Command = {
  name: 'halt',
  usage: '',
  summary: "Stop a chip that is running behind GDB's prompt",
  // OpenOCD takes a time-out here.
  arity: [0, 1],
  worksWhenLocked: true,
  run({ target }) {
    target.halt();
    return '';
  },
};
