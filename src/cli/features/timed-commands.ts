import { parseTimedCommand, scheduleCommand } from '../../commands/timed.js';
import type { HostFeature } from '../host-feature.js';
import { valueOption } from '../options.js';

export const timedCommands: HostFeature = {
  options: { at: valueOption("'TIME COMMAND': run a monitor command at that chip time. Repeatable") },
  attach({ options, target, fail }) {
    for (const command of options.parseAll('at', parseTimedCommand)) scheduleCommand(target, command, fail);
    return undefined;
  },
};
