// From the command line's files to what each gateway will run.
import { SettingsError } from '../../config/errors.js';
import {
  defaultSource,
  type GatewayConfig,
  isSameLine,
  propertiesFile,
  readGatewayConfig,
} from '../../config/gateway-config.js';
import { type Properties, readProperties } from '../../config/properties.js';
import { Settings } from '../../config/settings.js';
import { findStandard, type HandlerName, HANDLERS, type ServiceName, SERVICES } from '../../services/catalog.js';
import { reviewSettings } from '../../services/review.js';
import { MAX_SERVICES } from '../../wire/limits.js';
import { type ModulePlan, planModule } from './module-plan.js';

/** A standard service, or a user's module. */
export interface ServicePlan {
  /** The service's place among those of its gateway, counted from 1. A reload keeps it. */
  readonly id: number;
  readonly name: string;
  readonly runs: ServiceName | ModulePlan;
}

/** Plain data, so that it can go to other threads. */
export interface GatewayPlan {
  /** Unique in its proxy: the proxy VM, with a number if an earlier gateway has the same. */
  readonly name: string;
  readonly config: GatewayConfig;
  readonly handler: HandlerName | ModulePlan;
  readonly services: readonly ServicePlan[];
  /** The id that was last given to a service. */
  readonly lastId: number;
}

export interface Problem {
  /** An error leaves a gateway or a service out. */
  readonly level: 'warn' | 'error';
  readonly message: string;
}

export interface ProxyPlan {
  readonly gateways: readonly GatewayPlan[];
  readonly problems: readonly Problem[];
}

/** A file's name, with or without `.properties`, or the settings themselves. */
export type GatewaySource = string | Readonly<Record<string, string | number | boolean>>;

/** Ends the message about a wrong service. */
export const LEFT_OUT = '; the service is left out';

/** A wrong gateway or service is left out with a problem, and the others run. */
export function planProxy(sources: readonly GatewaySource[]): ProxyPlan {
  const problems: Problem[] = [];
  const gateways: GatewayPlan[] = [];
  for (const [index, source] of (sources.length > 0 ? sources : [defaultSource()]).entries()) {
    attempt(problems, '', () => {
      const plan = planGateway(propertiesOf(source, index), problems);
      const namesakes = gateways.map(({ config }) => config).filter(({ vm }) => vm === plan.config.vm);
      problems.push(...twinsOf(plan.config, namesakes));
      gateways.push({ ...plan, name: plan.config.vm + (namesakes.length > 0 ? `#${namesakes.length + 1}` : '') });
    });
  }
  return { gateways, problems };
}

/** The users' modules of a gateway. */
export function modulesOf({ handler, services }: GatewayPlan): ModulePlan[] {
  return [handler, ...services.map(({ runs }) => runs)].filter((runs) => typeof runs !== 'string');
}

function attempt(problems: Problem[], consequence: string, step: () => void): void {
  try {
    step();
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    problems.push({ level: 'error', message: error.message + consequence });
  }
}

function propertiesOf(source: GatewaySource, index: number): Properties {
  if (typeof source === 'string') return readProperties(propertiesFile(source));
  const entries = Object.entries(source).map(([key, setting], at) => {
    const value = String(setting);
    return { key, value, written: value.replaceAll('\\', '\\\\'), line: at + 1 };
  });
  return { file: `gateway ${index + 1}`, entries };
}

function twinsOf(config: GatewayConfig, namesakes: readonly GatewayConfig[]): Problem[] {
  const twin = namesakes.find((other) => isSameLine(other, config));
  if (!twin) return [];
  const { vm, host, port, properties } = config;
  const fact = `${properties.file}: ${twin.properties.file} already dials ${vm} at ${host}:${port}`;
  return [{ level: 'warn', message: `${fact}, and only one of the two gets the line; set another vm` }];
}

function planGateway(properties: Properties, problems: Problem[]): Omit<GatewayPlan, 'name'> {
  const config = readGatewayConfig(properties);
  const settings = Settings.of(properties);
  const written = settings.get('level0handler') || 'level1';
  const handler = findStandard(HANDLERS, written) ?? planModule(written, settings, 'level0handler');
  if (!handler) throw settings.invalid('level0handler', whyNot(written, 0));
  const warnings = reviewSettings(properties, typeof handler === 'string' ? handler : undefined);
  for (const message of warnings) problems.push({ level: 'warn', message });
  const services = handler === 'level1' ? planServices(settings, problems) : [];
  return { config, handler, services, lastId: services.at(-1)?.id ?? 0 };
}

function planServices(settings: Settings, problems: Problem[]): ServicePlan[] {
  const services: ServicePlan[] = [];
  for (let count = 0; settings.get(`service.${count}`); count++) {
    attempt(problems, LEFT_OUT, () => services.push(planService(settings, count)));
  }
  return services;
}

function planService(settings: Settings, index: number): ServicePlan {
  const key = `service.${index}`;
  if (index >= MAX_SERVICES) throw settings.invalid(key, `but a gateway has at most ${MAX_SERVICES} services`);
  const [, name, written] = /^([^:]*[^:\s])\s*:\s*(\S.*)$/.exec(settings.get(key)!) ?? [];
  if (!name || !written) throw settings.invalid(key, 'not of the form "name : service"');
  const runs = findStandard(SERVICES, written) ?? planModule(written, settings, key, name);
  if (!runs) throw settings.invalid(key, whyNot(written, 1));
  const check = typeof runs === 'string' && SERVICES[runs].check;
  if (check) settings.within(name).once(check);
  return { id: index + 1, name, runs };
}

function whyNot(written: string, level: 0 | 1): string {
  const handlers = { what: 'a Level-0 handler', table: HANDLERS };
  const services = { what: 'a Level-1 service', table: SERVICES };
  const [wanted, other] = level === 0 ? [handlers, services] : [services, handlers];
  const found = findStandard<string>(other.table, written) ? `is ${other.what}` : 'is no file and no installed package';
  return `but ${written} ${found}; ${wanted.what} is a JavaScript or TypeScript module, or one of ${Object.keys(wanted.table).join(', ')}`;
}
