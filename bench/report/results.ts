// results.json: the latest result of each part.
import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism, cpus, release, totalmem, type } from 'node:os';
import { join } from 'node:path';
import { errorMessage } from '../../src/config/errors.js';
import type { Pace } from '../bench.js';
import type { Findings } from '../part.js';

export const RESULTS_FILE = 'results.json';

export interface Machine {
  readonly cpu: string;
  readonly cores: number;
  readonly gigabytes: number;
  readonly system: string;
  readonly node: string;
}

/** Each has its own machine and date, since the parts may be run one at a time. */
export interface Result extends Findings, Pace {
  readonly key: string;
  readonly date: string;
  readonly machine: Machine;
  readonly quick: boolean;
  readonly tookSeconds: number;
}

export type Results = Record<string, Result>;

export function describeMachine(): Machine {
  return {
    cpu: cpus()[0]?.model ?? 'unknown CPU',
    cores: availableParallelism(),
    gigabytes: Math.round(totalmem() / 2 ** 30),
    system: `${type()} ${release()}`,
    node: process.versions.node,
  };
}

export function readResults(folder: string): Results {
  const file = join(folder, RESULTS_FILE);
  try {
    return existsSync(file) ? (JSON.parse(readFileSync(file, 'utf8')) as Results) : {};
  } catch (error) {
    throw new Error(`${file} cannot be read (${errorMessage(error)}); remove it, or give another --out`, {
      cause: error,
    });
  }
}
