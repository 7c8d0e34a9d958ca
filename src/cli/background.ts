// The process that `nicof start` leaves behind.
import { once } from 'node:events';
import { SettingsError } from '../config/errors.js';
import { run, type RunOptions } from './run.js';

export interface StartOrder {
  readonly files: string[];
  readonly options: RunOptions;
}

export type StartReport = { readonly problems: readonly string[] } | { readonly error: string };

const [{ files, options }] = (await once(process, 'message')) as [StartOrder];
process.title = ['nicof', ...files].join(' ');
const report = await run(files, options).then(
  (problems): StartReport => ({ problems }),
  (error: unknown): StartReport => {
    if (!(error instanceof SettingsError)) throw error;
    process.exitCode = 1;
    return { error: error.message };
  },
);
// If `nicof start` was interrupted, nobody listens, and the proxy runs all the same.
process.send?.(report, undefined, undefined, () => {});
