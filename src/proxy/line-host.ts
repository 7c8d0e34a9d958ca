// The entry of a thread that holds gateways.
import { transfer } from 'comlink';
import { rootSpawn } from '../actors/actor.js';
import { systemClock, within } from '../actors/clock.js';
import { connectTcp } from '../actors/connection.js';
import { Gateway, type GatewayMessage, type GatewayOptions } from '../actors/gateway.js';
import { remoteClients } from '../actors/remote-clients.js';
import { type ChildSpec, type Running, Supervisor } from '../actors/supervisor.js';
import { HANDLERS } from '../services/catalog.js';
import { clientsHere, gatewayLog } from './assembly.js';
import type { HostApi } from './host-api.js';
import { defineHost, type HostContext } from './host-thread.js';
import type { GatewayPlan } from './plan.js';

/** How long a stopping gateway goes on handing out error replies. */
const DRAIN_MS = 700;

export default defineHost<HostApi>((context) => {
  const specs = context.setup.gateways.map((plan) => gatewaySpec(plan, context));
  const supervisor = new Supervisor(specs, systemClock, (name, _, delay) => {
    context.log.warn(`gateway ${name} starts afresh in ${delay} ms`);
  });
  return { stop: () => supervisor.stop() };
});

function gatewaySpec(plan: GatewayPlan, { main, log: threadLog }: HostContext): ChildSpec<Running> {
  const { config } = plan;
  const log = gatewayLog(plan, threadLog);
  const startClients =
    config.placement === 'beside'
      ? clientsHere(plan, log)
      : remoteClients((memory, port) => void main.attach(plan, memory, transfer(port, [port])));
  const guard = HANDLERS[plan.handler].guard();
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
