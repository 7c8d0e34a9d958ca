import { SettingsError } from '../config/errors.js';
import { askProxies } from '../operations/control/control.js';

export const NO_PROXY = 'no proxy that was started from this directory is running';

/** Like `askProxies`, but it is an error if there is none. */
export const askRunning: typeof askProxies = async (command, details) => {
  const answers = await askProxies(command, details);
  if (answers.length === 0) throw new SettingsError(NO_PROXY);
  return answers;
};
