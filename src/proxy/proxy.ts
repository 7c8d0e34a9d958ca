import { availableParallelism } from 'node:os';
import type { Log } from '../actors/log.js';
import { SettingsError } from '../config/errors.js';
import type { Placement } from '../config/gateway-config.js';
import type { LogLevel } from '../config/log-level.js';
import { Settings } from '../config/settings.js';
import { SERVICES } from '../services/catalog.js';
import { Hosts } from './hosts.js';
import { followLogLevel } from './log-level-file.js';
import { createLogger } from './logger.js';
import { type GatewayPlan, type GatewaySource, modulesOf, planProxy } from './plan.js';

export interface ProxyOptions {
  /** One entry for each gateway. With none, `default.properties` is read if it exists. */
  readonly gateways: readonly GatewaySource[];
  /** The threads that hold gateways. By default one for each gateway, up to the number of cores. */
  readonly threads?: number;
  /** The threads that run tasks. By default one for each core. */
  readonly workers?: number;
  /** Overrides the gateways' `placement` setting. */
  readonly placement?: Placement;
  /** By default the level of `nicof_logging.properties`, which is followed while the proxy runs, or else `info`. */
  readonly logLevel?: LogLevel;
  /** Takes the log as pino's JSON lines. By default it is standard output. */
  readonly logDestination?: { write(line: string): unknown };
}

export interface RunningProxy {
  /** Settles when users' modules have been tried. If that leaves no gateway, it stops the proxy and rejects. */
  readonly ready: Promise<void>;
  /** Gives the open requests their error replies, closes files and sockets, and ends the threads. */
  stop(): Promise<void>;
  /** @internal */
  readonly hosts: Hosts;
}

/**
 * Starts an outside proxy, whose gateways keep dialing until it is stopped. A gateway or service with wrong settings is
 * logged and left out.
 *
 * @throws {SettingsError} if no gateway is left
 */
export function startProxy(options: ProxyOptions): RunningProxy {
  const {
    threads = availableParallelism(),
    workers = availableParallelism(),
    placement,
    logLevel,
    logDestination = process.stdout,
  } = options;
  for (const [name, count] of Object.entries({ threads, workers })) {
    if (!Number.isInteger(count) || count < 1) throw new RangeError(`${name} is ${count}, not 1 or more`);
  }
  const { gateways, problems } = planProxy(options.gateways);
  if (gateways.length === 0) throw new SettingsError(problems.map(({ message }) => message).join('\n'));

  const writeLog = (line: string): void => void logDestination.write(line);
  const log = createLogger(logLevel ?? 'info', writeLog);
  const unfollow = logLevel ? undefined : followLogLevel(log);
  for (const { level, message } of problems) log[level](message);
  const placed = gateways.map((plan) => (placement ? { ...plan, config: { ...plan.config, placement } } : plan));
  for (const plan of placed) {
    log.info({ gateway: plan.config.vm }, describe(plan));
    tidy(plan);
  }
  const hosts = new Hosts(placed, { threads, workers, log, writeLog });

  async function stop(): Promise<void> {
    unfollow?.();
    await hosts.stop();
    log.info('stopped');
  }
  let stopped: Promise<void> | undefined;
  const stopOnce = (): Promise<void> => (stopped ??= stop());
  const ready = reportModules(placed, hosts, log).catch(async (error: unknown) => {
    await stopOnce();
    throw error;
  });
  // Whoever does not wait for it finds the cause in the log.
  ready.catch(() => {});
  return { hosts, ready, stop: stopOnce };
}

async function reportModules(gateways: readonly GatewayPlan[], hosts: Hosts, log: Log): Promise<void> {
  const checks = gateways.flatMap((plan) =>
    modulesOf(plan).map(async (module) => {
      const problem = await hosts.problemOf(plan, module);
      if (problem) log.error(`${problem}; the ${module === plan.handler ? 'gateway' : 'service'} is left out`);
      return problem ?? [];
    }),
  );
  const problems = (await Promise.all(checks)).flat();
  const usable = await Promise.all(gateways.map((plan) => hosts.isUsable(plan)));
  if (!usable.includes(true)) throw new SettingsError(problems.join('\n'));
}

function describe({ config, handler, services }: GatewayPlan): string {
  const names = services.map(({ name }) => name).join(', ') || 'no service';
  const offered = typeof handler !== 'string' ? handler.file : handler === 'level1' ? names : handler;
  return `dialing ${config.host}:${config.port} to offer ${offered} (${config.encoding}, placement ${config.placement})`;
}

function tidy({ config, services }: GatewayPlan): void {
  const settings = Settings.of(config.properties);
  for (const { name, runs } of services)
    if (typeof runs === 'string') void SERVICES[runs].tidy?.(settings.within(name));
}
