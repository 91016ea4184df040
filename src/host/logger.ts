import winston from 'winston';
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

/** File and symbol names must not be able to send commands to a terminal. */
function printable(text: string): string {
  return text.replace(
    /[^\P{Cc}\n]/gu,
    (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

/** Our own messages go to standard error; standard output is the firmware's. */
export function createLog(level: LogLevel): Log {
  // With nobody left to read them, messages are dropped.
  process.stderr.on('error', () => undefined);
  const logger = winston.createLogger({
    level,
    // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- winston types it as an interface
    transports: [new winston.transports.Console({ stderrLevels: [...LOG_LEVELS], eol: '\n' })],
    format: winston.format.printf(
      (entry) => `${PREFIXES[entry.level as LogLevel]} ${printable(String(entry.message))}`,
    ),
  });
  const at = (own: LogLevel) => (message: string) => void logger.log({ level: own, message });
  return {
    error: at('error'),
    warn: at('warn'),
    info: at('info'),
    debug: at('debug'),
    debugEnabled: level === 'debug',
  };
}
