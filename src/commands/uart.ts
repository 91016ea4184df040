import { pick } from '../base/names.js';
import { type Command, usageError } from './command.js';
import { unescape } from './escapes.js';

export const uart: Command = {
  name: 'uart',
  usage: 'send TEXT',
  summary: 'Type text into the UART',
  details:
    'TEXT is the rest of the line, and no line end is added. It takes C escapes, as in "uart send help\\r" or ' +
    '"uart send \\x02\\0". The bytes arrive one by one as chip time passes.',
  arity: [1, Infinity],
  worksWhenLocked: true,
  run({ target, args, textAfter }) {
    pick('action', args[0], ['send']);
    const text = textAfter(1);
    if (text === '') throw usageError(uart);
    target.board.uart.send(unescape(text));
    return '';
  },
};
