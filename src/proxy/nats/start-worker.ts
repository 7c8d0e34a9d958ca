import { HostPool } from '../../actors/host-pool.js';
import { errorMessage, SettingsError } from '../../config/errors.js';
import { USER_HEAP_MB } from '../../wire/limits.js';
import type { HostSetup, UserHostApi } from '../host-api.js';
import { findModule } from '../modules/load.js';
import { loadOn, USER_HOST } from '../modules/module-thread.js';
import { NatsWorker, type WorkerOptions } from './worker.js';

/**
 * Checks each module on a thread of its own, then serves its queue. `tasks` names the modules as the user wrote them.
 *
 * @throws {SettingsError}
 */
export async function startWorker(options: WorkerOptions): Promise<NatsWorker> {
  const pool = new HostPool(options.tasks.size, options.log, USER_HEAP_MB);
  const checks = [...options.tasks].map(async ([name, module]): Promise<[string, string]> => {
    try {
      const file = findModule(module);
      if (!file) throw new Error('there is no such file or installed package');
      const setup: HostSetup = { logLevel: 'error', gateways: [] };
      await loadOn(pool.start<UserHostApi>(USER_HOST, setup, {}), file, ['task']);
      return [name, file];
    } catch (error) {
      throw new SettingsError(`${name}=${module}: ${errorMessage(error)}`);
    }
  });
  const tasks = new Map(await Promise.all(checks).finally(() => pool.destroy()));
  return new NatsWorker({ ...options, tasks });
}
