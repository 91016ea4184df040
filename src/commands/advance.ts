import { UserError } from '../base/errors.js';
import { parseDuration } from '../base/units.js';
import type { Command } from './command.js';

export const advance: Command = {
  name: 'advance',
  usage: 'TIME',
  summary: 'Let the peripherals run while the core stays halted',
  details: 'As on halted silicon, SysTick does not count and the watchdog does.',
  arity: [1, 2],
  worksWhenLocked: true,
  run({ target, args }) {
    const duration = parseDuration(args.join(' '));
    if (duration.unit === 'cycles' && !target.board.chip.syscon.clocks.system.running) {
      throw new UserError('The system clock is stopped, so no cycles pass. Give a time such as 1ms.');
    }
    target.run.advanceHalted(duration);
    return '';
  },
};
