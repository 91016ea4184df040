import { pick } from '../base/names.js';
import type { Command } from './command.js';

const SETTINGS = { hardfault: 'catchHardFault', reset: 'catchReset' } as const;
const EVENTS = ['hardfault', 'reset'] as const;

export const catchCommand: Command = {
  name: 'catch',
  usage: '[hardfault|reset] [on|off]',
  summary: 'Stop on a HardFault (on by default), or after a reset',
  arity: [0, 2],
  worksWhenLocked: true,
  run({ target, args }) {
    const { debug } = target.board.chip.core;
    if (args.length > 0) {
      const event = pick('event', args[0], EVENTS);
      debug[SETTINGS[event]] = pick('setting', args.at(1) ?? 'on', ['on', 'off']) === 'on';
    }
    return EVENTS.map((event) => `catch ${event}: ${debug[SETTINGS[event]] ? 'on' : 'off'}`).join('\n');
  },
};
