import { parseDuration } from '../base/units.js';
import type { Command } from './command.js';

export const stopIn: Command = {
  name: 'stop-in',
  usage: 'TIME',
  summary: 'Make the next continue stop after that much chip time at the latest',
  details: 'TIME is like 250us, 10ms, 1.5s or 1000cycles.',
  arity: [1, 2],
  worksWhenLocked: true,
  run({ target, args }) {
    target.run.stopIn(parseDuration(args.join(' ')));
    return '';
  },
};
