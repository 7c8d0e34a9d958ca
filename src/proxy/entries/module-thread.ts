// The entry of a thread that holds one user's module, and nothing else.
import { awakeClock } from '../../actors/runtime/awake-clock.js';
import { withDeadline } from '../../actors/client/deadline.js';
import type { HandlerDefinition } from '../../actors/client/handler.js';
import { dispatcher } from '../../services/level1/dispatcher.js';
import { ChildProcesses } from '../../tasks/child-processes.js';
import { findService, findUserModule } from '../plan/parts.js';
import type { GatewayPlan } from '../plan/plan.js';
import { moduleClients } from '../thread/assembly.js';
import type { ModuleThreadApi } from '../thread/api.js';
import { defineThread, Links } from '../thread/define-thread.js';
import { BEAT_MS, Pulse } from '../thread/pulse.js';
import { type Definition, loadModule } from '../../modules/load.js';
import { loadedFiles } from '../../modules/sources.js';

/** No request runs in the port's callback: a thread that is ended there cannot collect its dead children. */
const OWN_TURNS = 0;

export default defineThread<ModuleThreadApi>((thread) => {
  const links = new Links();
  const pulse = new Pulse(thread.setup.watched?.pulse);
  new ChildProcesses(thread.setup.watched?.children).follow('at once');
  setInterval(() => pulse.beat(), BEAT_MS);
  let definition: Definition | undefined;
  return {
    async load(file, wantsFiles) {
      definition = await loadModule(file);
      return { kind: definition.kind, files: wantsFiles ? await loadedFiles(file) : [] };
    },
    serve(plan, part, memory, port) {
      const own = definition;
      if (!own || own.kind === 'task') throw new Error('this thread has nothing to serve');
      const handlerFor = (current: GatewayPlan): HandlerDefinition => {
        const [service, { timeout }] = [findService(current, part)!, findUserModule(current, part)!];
        const handler = own.kind === 'handler' ? own : dispatcher([{ ...service, definition: own }], service.id);
        return timeout ? withDeadline(handler, timeout, awakeClock) : handler;
      };
      return links.serve(memory, port, pulse.follow(moduleClients(plan, part, handlerFor, thread)), OWN_TURNS);
    },
    stop: () => links.ended(),
  };
});
