// What the entries of all host threads share.
import { expose, type Remote, wrap } from 'comlink';
import type { HostTask } from '../actors/host-task.js';
import type { Log } from '../actors/log.js';
import type { HostApi, HostSetup, MainApi } from './host-api.js';
import { createLogger } from './logger.js';

export interface HostContext {
  readonly setup: HostSetup;
  readonly main: Remote<MainApi>;
  readonly log: Log;
}

/** Makes the Piscina task of a host, which keeps its thread until the main thread ends it. */
export function defineHost<Api extends HostApi>(
  start: (context: HostContext) => Omit<Api, 'setLogLevel'>,
): (task: HostTask<HostSetup>) => Promise<never> {
  return ({ hostPort, mainPort, setup }) => {
    const main = wrap<MainApi>(mainPort);
    // The main thread writes the lines, so that no line waits for the log's reader.
    const log = createLogger(setup.logLevel, (line) => void main.log(line));
    const setLogLevel: HostApi['setLogLevel'] = (level) => (log.level = level);
    expose({ ...start({ setup, main, log }), setLogLevel }, hostPort);
    return new Promise(() => {});
  };
}
