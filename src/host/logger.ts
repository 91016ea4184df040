import { hexEscape } from '../base/format.js';
import type { Log } from '../base/log.js';

export const LOG_LEVELS = ['error', 'warn', 'info', 'debug'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** OpenOCD's prefixes: tools that start a GDB server look for them. */
const PREFIXES: Record<LogLevel, string> = {
  error: 'Error:',
  warn: 'Warn :',
  info: 'Info :',
  debug: 'Debug:',
};

/** How much may wait for a reader of standard error that has stalled. Later messages are counted and dropped. */
const MOST_UNREAD_BYTES = 2 ** 20;

/** File and symbol names must not be able to send commands to a terminal. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, hexEscape);
}

export function formatLine(level: LogLevel, message: string): string {
  return `${PREFIXES[level]} ${printable(message)}`;
}

/** Our own messages go to standard error; standard output is the firmware's. `write` gets those within `level`. */
export function createLog(level: LogLevel, write = writeLine): Log {
  // With nobody left to read them, messages are dropped.
  process.stderr.on('error', () => undefined);
  let dropped = 0;
  const deliver = (own: LogLevel, message: string) => {
    if (process.stderr.writableLength > MOST_UNREAD_BYTES) {
      dropped++;
      return;
    }
    if (dropped > 0)
      write('warn', `${dropped} messages were dropped, because standard error was not being read.`);
    dropped = 0;
    write(own, message);
  };
  const at = (own: LogLevel) =>
    LOG_LEVELS.indexOf(own) > LOG_LEVELS.indexOf(level)
      ? () => undefined
      : (message: string) => deliver(own, message);
  return {
    error: at('error'),
    warn: at('warn'),
    info: at('info'),
    debug: at('debug'),
    debugEnabled: level === 'debug',
  };
}

function writeLine(level: LogLevel, message: string): void {
  process.stderr.write(`${formatLine(level, message)}\n`);
}
