import type { Command } from './command.js';

export const fault: Command = {
  name: 'fault',
  usage: '',
  summary: 'Explain the last HardFault, lockup, watchdog reset or unhandled interrupt',
  arity: [0, 0],
  run({ target }) {
    const report = target.faults.last;
    if (!report || report.cause === 'protected') return 'There has been no fault since power-on.';
    return `${report.message}\nThat was at cycle ${report.cycle}.`;
  },
};
