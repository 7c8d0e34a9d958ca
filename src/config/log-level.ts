import { existsSync } from 'node:fs';
import { readProperties } from './properties.js';
import { Settings } from './settings.js';

export const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

export const LOGGING_FILE = 'nicof_logging.properties';

/** @throws {SettingsError} */
export function readLogLevel(file: string): LogLevel {
  return existsSync(file) ? Settings.of(readProperties(file)).choice('dev.hawala.vm370', 'info', LOG_LEVELS) : 'info';
}
