import { SettingsError } from '../config/errors.js';
import { askProxies } from '../operations/control/control.js';

export const NO_PROXY = 'no proxy that was started from this directory is running';

/** Like `askProxies`, but it is an error if there is none. */
export const askRunning: typeof askProxies = async (command, details) => {
  const answers = await askProxies(command, details);
  if (answers.length === 0) throw new SettingsError(NO_PROXY);
  return answers;
};

/** What a gateway dials. */
export interface Line {
  readonly vm: string;
  readonly host: string;
  readonly port: number;
}

export const isSameLine = (a: Line, b: Line): boolean => a.vm === b.vm && a.host === b.host && a.port === b.port;
