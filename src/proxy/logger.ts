import { type Logger, pino } from 'pino';
import type { LogLevel } from '../config/log-level.js';

export function createLogger(level: LogLevel, write: (line: string) => void): Logger {
  return pino({ level, base: undefined }, { write });
}
