import winston from 'winston';
import type { Log } from '../base/log.js';
import { createLog, formatLine, LOG_LEVELS, type LogLevel } from './logger.js';

/** The server logs through winston. The other commands may be over in less time than that is worth loading for. */
export function createServerLog(level: LogLevel): Log {
  const logger = winston.createLogger({
    level,
    // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- winston types it as an interface
    transports: [new winston.transports.Console({ stderrLevels: [...LOG_LEVELS], eol: '\n' })],
    format: winston.format.printf((entry) => formatLine(entry.level as LogLevel, String(entry.message))),
  });
  return createLog(level, (own, message) => void logger.log({ level: own, message }));
}
