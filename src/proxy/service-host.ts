// The entry of a thread that holds the built-in services of gateways with `placement = pool`.
import { standardClients } from './assembly.js';
import { prepareForCrash } from './crash.js';
import type { ServiceHostApi } from './host-api.js';
import { defineHost, Links } from './host-thread.js';

export default defineHost<ServiceHostApi>((thread) => {
  const links = new Links();
  return {
    crash: prepareForCrash(),
    serve: (plan, _, memory, port) => links.serve(memory, port, standardClients(plan, thread)),
    stop: () => links.ended(),
  };
});
