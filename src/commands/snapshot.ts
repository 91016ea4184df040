import { table } from '../base/format.js';
import { pick } from '../base/names.js';
import { formatTime } from '../base/units.js';
import { type Command, usageError } from './command.js';
import { unquote } from './quoting.js';

const ACTIONS = ['save', 'load', 'delete', 'list'] as const;

export const snapshot: Command = {
  name: 'snapshot',
  usage: '[save|load|delete NAME]',
  summary: "Save or load the whole board's state; alone, list what is saved",
  details: [
    'A NAME with a dot or a slash is a file, which also holds the recent history. Other names live in memory.',
    'Loading leaves the chip halted. GDB does not notice: "maintenance flush register-cache" makes it look again.',
  ].join('\n'),
  arity: [0, Infinity],
  run({ target: { snapshots }, args, textAfter }) {
    const action = pick('snapshot command', args.at(0) ?? 'list', ACTIONS);
    if ((action === 'list') !== args.length < 2) throw usageError(this);
    if (action === 'list') {
      const rows = snapshots.list.map(({ name, time }) => [name, `at ${formatTime(Math.round(time))}`]);
      return rows.length > 0 ? table(rows) : 'No snapshot has been saved by name.';
    }
    const name = unquote(textAfter(1));
    snapshots[action](name);
    if (action === 'delete') return '';
    return action === 'save' ? `Saved ${name}.` : `Loaded ${name}: halted ${snapshots.describePresent()}.`;
  },
};
