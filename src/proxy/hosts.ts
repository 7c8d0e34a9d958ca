import { transfer } from 'comlink';
import type { Logger } from 'pino';
import { systemClock, within } from '../actors/clock.js';
import { type Host, HostPool } from '../actors/host-pool.js';
import { type ChildSpec, type Running, Supervisor } from '../actors/supervisor.js';
import type { LogLevel } from '../config/log-level.js';
import type { HostSetup, MainApi, ServiceHostApi } from './host-api.js';
import type { GatewayPlan } from './plan.js';

const LINE_HOST = new URL('./line-host.js', import.meta.url);
const SERVICE_HOST = new URL('./service-host.js', import.meta.url);

/** After this a host is ended, whatever it is doing. It keeps the promise to stop within 2 s. */
const STOP_MS = 1200;

type RunningHost = Host<ServiceHostApi> & Running;

export interface HostsOptions {
  readonly threads: number;
  /** The threads follow its level. */
  readonly log: Logger;
  readonly writeLog: (line: string) => void;
}

/**
 * The threads of a proxy. Gateways are dealt to the line hosts in turn. A line host with a `pool` gateway has a service
 * host of its own, so that no death reaches another thread's gateways.
 */
export class Hosts {
  readonly #pool: HostPool;
  readonly #supervisor: Supervisor<RunningHost>;
  readonly #writeLog: (line: string) => void;
  readonly #log: Logger;

  constructor(gateways: readonly GatewayPlan[], { threads, log, writeLog }: HostsOptions) {
    this.#log = log;
    this.#writeLog = writeLog;
    const count = Math.min(threads, gateways.length);
    const specs = Array.from({ length: count }, (_, host) => {
      const share = gateways.filter((_, index) => index % count === host);
      const services = `services-${host + 1}`;
      const line = this.#spec(`line-${host + 1}`, LINE_HOST, share, services);
      const pooled = share.some(({ config }) => config.placement === 'pool');
      return pooled ? [this.#spec(services, SERVICE_HOST, [], services), line] : [line];
    }).flat();
    this.#pool = new HostPool(specs.length, log);
    this.#supervisor = new Supervisor(specs, systemClock, (name, error, delay) => {
      log.error({ err: error }, `thread ${name} has died, and starts afresh in ${delay} ms`);
    });
    log.on('level-change', (level) => {
      for (const host of this.#supervisor.running) void host.call((api) => api.setLogLevel(level as LogLevel));
    });
  }

  /** Ends a thread such as `line-1` or `services-1` as a crash would. Returns false if there is no such thread. */
  async kill(name: string): Promise<boolean> {
    const host = await this.#supervisor.child(name);
    host?.kill('it was killed');
    await host?.ended;
    return host !== undefined;
  }

  async stop(): Promise<void> {
    await this.#supervisor.stop();
    await this.#pool.destroy();
  }

  #spec(name: string, entry: URL, gateways: readonly GatewayPlan[], serviceHost: string): ChildSpec<RunningHost> {
    const main: MainApi = {
      log: this.#writeLog,
      attach: async (plan, memory, port) => {
        const host = await this.#supervisor.child(serviceHost);
        await host?.call((api) => api.serve(plan, memory, transfer(port, [port])));
        // If the port is still here, its gateway learns by this that nobody serves it.
        port.close();
      },
    };
    return {
      name,
      start: () => {
        const setup: HostSetup = { gateways, logLevel: this.#log.level as LogLevel };
        const host = this.#pool.start<ServiceHostApi>(entry, setup, main);
        const stop = async (): Promise<void> => {
          const stopped = host.call((api) => api.stop());
          await within(systemClock, STOP_MS, stopped);
        };
        return { ...host, stop };
      },
    };
  }
}
