// The entry of a thread that holds the built-in services of gateways with `placement = pool`.
import { serveClients } from '../actors/remote-clients.js';
import { clientsHere, gatewayLog } from './assembly.js';
import type { ServiceHostApi } from './host-api.js';
import { defineHost } from './host-thread.js';

export default defineHost<ServiceHostApi>(({ log }) => {
  const links = new Set<Promise<unknown>>();
  return {
    serve(plan, memory, port) {
      const start = clientsHere(plan, gatewayLog(plan, log));
      const link: Promise<unknown> = serveClients(memory, port, start).then(() => links.delete(link));
      links.add(link);
    },
    // Each link is ended by its gateway.
    stop: async () => void (await Promise.all(links)),
  };
});
