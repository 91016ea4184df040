import { pick } from '../base/names.js';
import type { Command } from './command.js';

export const stepIntoHandlers: Command = {
  name: 'step-into-handlers',
  usage: '[on|off]',
  summary: 'Let a step end in an interrupt handler that falls due, instead of running it unseen',
  arity: [0, 1],
  worksWhenLocked: true,
  run({ target: { run }, args }) {
    if (args.length > 0) run.stepsIntoHandlers = pick('setting', args[0], ['on', 'off']) === 'on';
    return `step-into-handlers: ${run.stepsIntoHandlers ? 'on' : 'off'}`;
  },
};
