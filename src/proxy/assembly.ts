import type { StartClients } from '../actors/clients.js';
import { localClients } from '../actors/local-clients.js';
import type { Log } from '../actors/log.js';
import { Settings } from '../config/settings.js';
import { HANDLERS, SERVICES } from '../services/catalog.js';
import type { GatewayPlan } from './plan.js';

export function gatewayLog({ config }: GatewayPlan, log: Log): Log {
  return log.child({ gateway: config.vm });
}

/** Runs a gateway's handler on this thread. */
export function clientsHere({ config, handler, services }: GatewayPlan, log: Log): StartClients {
  const named = services.map(({ name, standard }) => ({ name, definition: SERVICES[standard].definition }));
  const definition = HANDLERS[handler].definition(named);
  return localClients({ definition, settings: Settings.of(config.properties), log });
}
