import { MAX_CLIENT_VMS } from '../wire/limits.js';
import { type Actor, rootSpawn } from './actor.js';
import { ClientVm, type ClientVmOptions } from './client-vm.js';
import type { StartClients } from './clients.js';
import type { Slot } from './slab.js';

/** Runs the client-VM actors on this thread. Each starts with its VM's first request. */
export function localClients(options: ClientVmOptions): StartClients {
  const spawn = rootSpawn(options.log);

  return (slab, events) => {
    const actors = new Map<string, Actor<Slot>>();
    let warned = false;

    function actorFor(vm: string): Actor<Slot> | undefined {
      let actor = actors.get(vm);
      if (actor) return actor;
      if (actors.size < MAX_CLIENT_VMS) {
        actor = spawn<Slot>(vm, (self) => new ClientVm(self, vm, options, events));
        actors.set(vm, actor);
      } else if (!warned) {
        warned = true;
        options.log.warn(`${MAX_CLIENT_VMS} client VMs have used this link; ${vm} and other new ones are refused`);
      }
      return actor;
    }

    return {
      deliver(ticket) {
        const slot = slab.redeem(ticket);
        if (slot && !actorFor(slot.vm)?.send(slot)) events.outcome(ticket, 'failed');
      },
      async stop() {
        await Promise.all([...actors.values()].reverse().map((actor) => actor.stop()));
      },
    };
  };
}
