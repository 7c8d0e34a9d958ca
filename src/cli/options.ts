import { InvalidArgumentError, Option } from 'commander';
import { LOG_LEVELS, type LogLevel } from '../config/log-level.js';

export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a number from ${min} to ${max}.`);
  };
}

export function logLevelOption(fallback: string): Option {
  const description = `${LOG_LEVELS.join(', ')} (default: ${fallback})`;
  return new Option('--log-level <level>', description).argParser((text): LogLevel => {
    const level = LOG_LEVELS.find((candidate) => candidate === text.toLowerCase());
    if (!level) throw new InvalidArgumentError(`It must be one of ${LOG_LEVELS.join(', ')}.`);
    return level;
  });
}
