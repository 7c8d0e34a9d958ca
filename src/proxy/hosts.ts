import { transfer } from 'comlink';
import type { Logger } from 'pino';
import { systemClock, within } from '../actors/clock.js';
import { type Host, HostPool } from '../actors/host-pool.js';
import { type ChildSpec, type Running, Supervisor } from '../actors/supervisor.js';
import type { LogLevel } from '../config/log-level.js';
import { USER_HEAP_MB } from '../wire/limits.js';
import type { HostApi, HostSetup, MainApi, Serve, ServiceHostApi, UserHostApi } from './host-api.js';
import type { ModulePlan } from './modules/module-plan.js';
import { USER_HOST } from './modules/module-thread.js';
import { UserModule } from './modules/user-module.js';
import { type GatewayPlan, modulesOf } from './plan.js';
import { TaskRunners } from './tasks/runners.js';

const LINE_HOST = new URL('./line-host.js', import.meta.url);
const SERVICE_HOST = new URL('./service-host.js', import.meta.url);

/** After this a host is ended, whatever it is doing. It keeps the promise to stop within 2 s. */
const STOP_MS = 1200;

type RunningHost = Host<ServiceHostApi> & Running;

export interface HostsOptions {
  readonly threads: number;
  readonly workers: number;
  /** The threads follow its level. */
  readonly log: Logger;
  readonly writeLog: (line: string) => void;
}

const keyOf = ({ config }: GatewayPlan, module: ModulePlan): string =>
  `${config.host}:${config.port} ${config.vm} ${module.key}`;

async function stopHost(host: Host<HostApi>): Promise<void> {
  const stopped = host.call((api) => api.stop());
  await within(systemClock, STOP_MS, stopped);
}

/**
 * The threads of a proxy. Gateways are dealt to the line hosts in turn. A line host with a `pool` gateway has a service
 * host of its own, and so has each user's module, so that a death reaches as few as it can.
 */
export class Hosts {
  readonly #options: HostsOptions;
  readonly #pool: HostPool;
  readonly #userPool: HostPool | undefined;
  readonly #tasks: TaskRunners;
  readonly #supervisor: Supervisor<RunningHost>;
  readonly #modules = new Map<string, UserModule>();
  readonly #userHosts = new Set<Host<UserHostApi>>();

  constructor(gateways: readonly GatewayPlan[], options: HostsOptions) {
    const { threads, workers, log } = options;
    this.#options = options;
    this.#tasks = new TaskRunners(workers, log);

    const specs = this.#specs(gateways, Math.min(threads, gateways.length));
    this.#pool = new HostPool(specs.length, log);
    this.#supervisor = new Supervisor(specs, systemClock, (name, error, delay) => {
      log.error({ err: error }, `thread ${name} has died, and starts afresh in ${delay} ms`);
    });

    const modules = gateways.flatMap((plan) => modulesOf(plan).map((module) => ({ plan, module })));
    const userPool = modules.length > 0 ? new HostPool(modules.length, log, USER_HEAP_MB) : undefined;
    this.#userPool = userPool;
    const tools = { log, tasks: this.#tasks, startHost: () => this.#startUserHost(userPool!) };
    for (const { plan, module } of modules) this.#modules.set(keyOf(plan, module), new UserModule(plan, module, tools));

    log.on('level-change', (level) => {
      for (const host of this.#running) void host.call((api) => api.setLogLevel(level as LogLevel));
    });
  }

  get #running(): Host<ServiceHostApi>[] {
    return [...this.#supervisor.running, ...this.#userHosts];
  }

  /** Settles when the module has been tried, with the message if it cannot be used. */
  problemOf(plan: GatewayPlan, module: ModulePlan): Promise<string | undefined> {
    return this.#modules.get(keyOf(plan, module))!.problem;
  }

  async isUsable(plan: GatewayPlan): Promise<boolean> {
    return typeof plan.handler === 'string' || !(await this.problemOf(plan, plan.handler));
  }

  /** Ends a thread such as `line-1` or `services-1` as a crash would. Returns false if there is no such thread. */
  async kill(name: string): Promise<boolean> {
    const host = await this.#supervisor.child(name);
    host?.kill('it was killed');
    await host?.ended;
    return host !== undefined;
  }

  async stop(): Promise<void> {
    for (const module of this.#modules.values()) module.retire();
    await Promise.all([this.#supervisor.stop(), ...[...this.#userHosts].map(stopHost)]);
    await Promise.all([this.#pool.destroy(), this.#userPool?.destroy(), this.#tasks.stop()]);
  }

  #specs(gateways: readonly GatewayPlan[], count: number): ChildSpec<RunningHost>[] {
    return Array.from({ length: count }, (_, host) => {
      const share = gateways.filter((_, index) => index % count === host);
      const services = `services-${host + 1}`;
      const line = this.#spec(`line-${host + 1}`, LINE_HOST, share, services);
      const pooled = share.some(({ config, handler }) => config.placement === 'pool' && typeof handler === 'string');
      return pooled ? [this.#spec(services, SERVICE_HOST, [], services), line] : [line];
    }).flat();
  }

  #spec(name: string, entry: URL, gateways: readonly GatewayPlan[], serviceHost: string): ChildSpec<RunningHost> {
    const main: MainApi = {
      log: this.#options.writeLog,
      isUsable: (plan) => this.isUsable(plan),
      attach: (plan, module, memory, port) =>
        module
          ? this.#modules.get(keyOf(plan, module))!.attach(memory, port)
          : this.#attachStandard(serviceHost, plan, module, memory, port),
    };
    return {
      name,
      start: () => {
        const host = this.#pool.start<ServiceHostApi>(entry, this.#setup(gateways), main);
        return { ...host, stop: () => stopHost(host) };
      },
    };
  }

  /** The gateway may hear of a thread's death before the main thread does, so the thread is asked first. */
  async #attachStandard(name: string, ...[plan, module, memory, port]: Parameters<Serve>): Promise<void> {
    let host: RunningHost | undefined;
    do host = await this.#supervisor.child(name);
    while (host && !(await host.call((api) => api.ping())));
    await host?.call((api) => api.serve(plan, module, memory, transfer(port, [port])));
  }

  #startUserHost(pool: HostPool): Host<UserHostApi> {
    const host = pool.start<UserHostApi>(USER_HOST, this.#setup([]), { log: this.#options.writeLog });
    this.#userHosts.add(host);
    void host.ended.then(() => this.#userHosts.delete(host));
    return host;
  }

  #setup(gateways: readonly GatewayPlan[]): HostSetup {
    return { gateways, logLevel: this.#options.log.level as LogLevel };
  }
}
