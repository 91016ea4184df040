import { UserError } from '../base/errors.js';
import { pick } from '../base/names.js';
import { formatTime } from '../base/units.js';
import type { Position } from '../debug/history/position.js';
import type { Command } from './command.js';

function describe({ time, cycles }: Position): string {
  return `${formatTime(Math.round(time))}, cycle ${cycles}`;
}

function megabytes(bytes: number): string {
  return `${Number((bytes / 2 ** 20).toFixed(2))} MB`;
}

export const history: Command = {
  name: 'history',
  usage: '[present]',
  summary: 'How far back the chip can go, and where it is; or return to the present',
  details: 'After "history present", "maintenance flush register-cache" makes GDB read the registers again.',
  arity: [0, 1],
  run({ target, args }) {
    const { history: kept } = target.run;
    if (args.length > 0) {
      pick('history command', args[0], ['present']);
      target.run.returnToPresent();
    }
    const extent = kept?.extent;
    if (!kept || !extent) throw new UserError('No history is kept. See --history.');
    return [
      `start: ${describe(extent.start)}`,
      `present: ${describe(extent.present)}`,
      `here: ${kept.inPast ? describe(kept.position) : 'the present'}`,
      `memory: ${megabytes(extent.bytes)} of ${megabytes(extent.limit)}`,
    ].join('\n');
  },
};
