// The entry of a thread that holds gateways.
import { transfer } from 'comlink';
import { rootSpawn } from '../actors/actor.js';
import type { StartClients } from '../actors/clients.js';
import { systemClock, within } from '../actors/clock.js';
import { connectTcp } from '../actors/connection.js';
import { Gateway, type GatewayMessage, type GatewayOptions } from '../actors/gateway.js';
import { remoteClients } from '../actors/remote-clients.js';
import { type ChildSpec, type Running, Supervisor } from '../actors/supervisor.js';
import { routeLevel1 } from '../services/level1/router.js';
import { gatewayLog, guardOf, standardClients } from './assembly.js';
import type { HostApi } from './host-api.js';
import { defineHost, type HostContext } from './host-thread.js';
import type { ModulePlan } from './modules/module-plan.js';
import type { GatewayPlan } from './plan.js';

/** How long a stopping gateway goes on handing out error replies. */
const DRAIN_MS = 700;

export default defineHost<HostApi>((context) => {
  const supervisor = new Supervisor<Running>([], systemClock, (name, _, delay) => {
    context.log.warn(`gateway ${name} starts afresh in ${delay} ms`);
  });
  for (const plan of context.setup.gateways) {
    void context.main.isUsable(plan).then((usable) => usable && supervisor.add(gatewaySpec(plan, context)));
  }
  return { stop: () => supervisor.stop() };
});

/** Where the gateway's requests go. Users' code never runs on this thread. */
function clientsFor(plan: GatewayPlan, { main, log }: HostContext): StartClients {
  const elsewhere = (module?: ModulePlan): StartClients =>
    remoteClients((memory, port) => main.attach(plan, module, memory, transfer(port, [port])));
  if (typeof plan.handler !== 'string') return elsewhere(plan.handler);
  const standard = plan.config.placement === 'beside' ? standardClients(plan, log) : elsewhere();
  const lanes = plan.services.flatMap(({ id, runs }) =>
    typeof runs === 'string' ? [] : [[id, elsewhere(runs)] as const],
  );
  return routeLevel1(plan.services, standard, new Map(lanes));
}

function gatewaySpec(plan: GatewayPlan, context: HostContext): ChildSpec<Running> {
  const { config } = plan;
  const [log, guard, startClients] = [gatewayLog(plan, context.log), guardOf(plan), clientsFor(plan, context)];
  const options: GatewayOptions = { config, guard, startClients, log, clock: systemClock, connect: connectTcp };
  return {
    name: config.vm,
    start() {
      const gateway = rootSpawn(log)<GatewayMessage>(config.vm, (self) => new Gateway(self, options));
      return {
        ended: gateway.ended,
        async stop() {
          await within(systemClock, DRAIN_MS, Promise.allSettled([gateway.ask('drain')]));
          await gateway.stop();
        },
      };
    },
  };
}
