// What the entries of all host threads share.
import type { MessagePort } from 'node:worker_threads';
import { expose, type Remote, wrap } from 'comlink';
import type { StartClients } from '../actors/clients.js';
import type { HostTask } from '../actors/host-task.js';
import type { Log } from '../actors/log.js';
import { serveClients } from '../actors/remote-clients.js';
import type { HostApi, HostSetup, MainApi } from './host-api.js';
import { createLogger } from './logger.js';

export interface HostContext {
  readonly setup: HostSetup;
  readonly main: Remote<MainApi>;
  readonly log: Log;
}

/** Makes the Piscina task of a host, which keeps its thread until the main thread ends it. */
export function defineHost<Api extends HostApi>(
  start: (context: HostContext) => Omit<Api, 'ping' | 'setLogLevel'>,
): (task: HostTask<HostSetup>) => Promise<never> {
  return ({ hostPort, mainPort, setup }) => {
    const main = wrap<MainApi>(mainPort);
    // The main thread writes the lines, so that no line waits for the log's reader.
    const log = createLogger(setup.logLevel, (line) => void main.log(line));
    const setLogLevel: HostApi['setLogLevel'] = (level) => (log.level = level);
    expose({ ...start({ setup, main, log }), ping: () => true, setLogLevel }, hostPort);
    return new Promise(() => {});
  };
}

/** The links that a host serves. Each is ended by its gateway. */
export class Links {
  readonly #open = new Set<Promise<void>>();

  async serve(memory: SharedArrayBuffer, port: MessagePort, start: StartClients): Promise<void> {
    const link = serveClients(memory, port, start);
    this.#open.add(link);
    await link;
    this.#open.delete(link);
  }

  async ended(): Promise<void> {
    await Promise.all(this.#open);
  }
}
