import { availableParallelism } from 'node:os';
import { SettingsError } from '../config/errors.js';
import type { Placement } from '../config/gateway-config.js';
import type { LogLevel } from '../config/log-level.js';
import { Settings } from '../config/settings.js';
import { SERVICES } from '../services/catalog.js';
import { Hosts } from './hosts.js';
import { followLogLevel } from './log-level-file.js';
import { createLogger } from './logger.js';
import { type GatewayPlan, type GatewaySource, planProxy } from './plan.js';

export interface ProxyOptions {
  /** One entry for each gateway. With none, `default.properties` is read if it exists. */
  readonly gateways: readonly GatewaySource[];
  /** The threads that hold gateways. By default one for each gateway, up to the number of cores. */
  readonly threads?: number;
  /** Overrides the gateways' `placement` setting. */
  readonly placement?: Placement;
  /** By default the level of `nicof_logging.properties`, which is followed while the proxy runs, or else `info`. */
  readonly logLevel?: LogLevel;
  /** Takes the log as pino's JSON lines. By default it is standard output. */
  readonly logDestination?: { write(line: string): unknown };
}

export interface RunningProxy {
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
  const { threads = availableParallelism(), placement, logLevel, logDestination = process.stdout } = options;
  if (!Number.isInteger(threads) || threads < 1) throw new RangeError(`threads is ${threads}, not 1 or more`);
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
  const hosts = new Hosts(placed, { threads, log, writeLog });

  async function stop(): Promise<void> {
    unfollow?.();
    await hosts.stop();
    log.info('stopped');
  }
  let stopped: Promise<void> | undefined;
  return { hosts, stop: () => (stopped ??= stop()) };
}

function describe({ config, handler, services }: GatewayPlan): string {
  const offered = handler === 'level1' ? services.map(({ name }) => name).join(', ') || 'no service' : handler;
  return `dialing ${config.host}:${config.port} to offer ${offered} (${config.encoding}, placement ${config.placement})`;
}

function tidy({ config, services }: GatewayPlan): void {
  const settings = Settings.of(config.properties);
  for (const { name, standard } of services) void SERVICES[standard].tidy?.(settings.within(name));
}
