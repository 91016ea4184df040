import { explainFault } from '../debug/explain.js';
import type { Command } from './command.js';

export const fault: Command = {
  name: 'fault',
  usage: '',
  summary: 'The cause and place of the last HardFault or lockup',
  arity: [0, 0],
  run({ target }) {
    const { lastFault } = target.board.chip.core;
    if (!lastFault) return 'There has been no fault since power-on.';
    return `${explainFault(lastFault, target.symbols)} That was at cycle ${lastFault.cycle}.`;
  },
};
