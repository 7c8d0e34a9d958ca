// Fits a new plan to the one that runs, so that a reload leaves alone what has not changed.
import { isDeepStrictEqual } from 'node:util';
import { type GatewayConfig, isSameLine } from '../../config/gateway-config.js';
import { MAX_SERVICES } from '../../wire/limits.js';
import type { ModulePlan } from './module-plan.js';
import type { GatewayPlan, ServicePlan } from './plan.js';

type Likeness = (one: GatewayConfig, other: GatewayConfig) => boolean;

const isSameFile: Likeness = (one, other) => one.properties.file === other.properties.file;

/** Which of several gateways with one proxy VM is which, by the best sign first. */
const LIKENESSES: readonly Likeness[] = [
  (one, other) => isSameLine(one, other) && isSameFile(one, other),
  isSameLine,
  isSameFile,
  () => true,
];

/**
 * Gives `wanted` with the gateways' names, the services' ids and the modules' serials of `running`. `unchanged` has the
 * serials of the modules whose files are as they were loaded.
 */
export function carryOver(
  running: readonly GatewayPlan[],
  wanted: readonly GatewayPlan[],
  unchanged: ReadonlySet<number>,
): GatewayPlan[] {
  const forerunners = new Map<GatewayPlan, GatewayPlan>();
  const unclaimed = new Set(running);
  for (const isLike of LIKENESSES) {
    for (const plan of wanted.filter((candidate) => !forerunners.has(candidate))) {
      const old = [...unclaimed].find(({ config }) => config.vm === plan.config.vm && isLike(config, plan.config));
      if (old && unclaimed.delete(old)) forerunners.set(plan, old);
    }
  }
  const names = new Set(running.map(({ name }) => name));
  return wanted.map((plan) => {
    const old = forerunners.get(plan);
    if (!old) return { ...plan, name: takeName(plan.config.vm, names) };
    const handler = keepModule(old.handler, plan.handler, unchanged);
    return { ...plan, name: old.name, handler, ...keepServices(old, plan, unchanged) };
  });
}

function takeName(vm: string, taken: Set<string>): string {
  let name = vm;
  for (let number = 2; taken.has(name); number++) name = `${vm}#${number}`;
  taken.add(name);
  return name;
}

function keepModule<Standard extends string>(
  old: string | ModulePlan,
  next: Standard | ModulePlan,
  unchanged: ReadonlySet<number>,
): Standard | ModulePlan {
  if (typeof old === 'string' || typeof next === 'string') return next;
  const isSame = old.file === next.file && isDeepStrictEqual(old.nats, next.nats) && unchanged.has(old.serial);
  return isSame ? { ...next, serial: old.serial } : next;
}

/** A running program may still hold the id of a service that is gone, so ids are used again as late as can be. */
function keepServices(
  old: GatewayPlan,
  next: GatewayPlan,
  unchanged: ReadonlySet<number>,
): Pick<GatewayPlan, 'services' | 'lastId'> {
  const unclaimed = [...old.services];
  // Of several with one name, the last is the one that CMS gets.
  const forerunners = next.services.toReversed().map(({ name }) => {
    const at = unclaimed.findLastIndex((service) => service.name.toLowerCase() === name.toLowerCase());
    return at < 0 ? undefined : unclaimed.splice(at, 1)[0];
  });
  const taken = new Set(forerunners.map((service) => service?.id));
  let { lastId } = old;
  const services = next.services.map((service): ServicePlan => {
    const forerunner = forerunners.pop();
    if (forerunner)
      return { ...service, id: forerunner.id, runs: keepModule(forerunner.runs, service.runs, unchanged) };
    do lastId = (lastId % MAX_SERVICES) + 1;
    while (taken.has(lastId));
    taken.add(lastId);
    return { ...service, id: lastId };
  });
  return { services, lastId };
}
