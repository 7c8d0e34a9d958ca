// The hop between a gateway and client-VM actors on another thread. Every message is one number.
import { MessageChannel, type MessagePort } from 'node:worker_threads';
import type { Outcome, StartClients } from './clients.js';
import { Slab } from './slab.js';

const OUTCOMES: readonly Outcome[] = ['answered', 'failed', 'willWait'];
/** No ticket is 0. */
const STOP = 0;

/** `attach` passes the port to a thread that calls `serveClients`. Tickets wait in the port until then. */
export function remoteClients(attach: (memory: SharedArrayBuffer, port: MessagePort) => void): StartClients {
  return (slab, events) => {
    const { port1: port, port2 } = new MessageChannel();
    // A port closes with its thread, and only after its last message.
    const closed = new Promise<void>((resolve) => port.once('close', resolve));
    const onLost = (): void => events.lost();
    port.once('close', onLost);
    port.on('message', (code: number) => {
      events.outcome(Math.floor(code / OUTCOMES.length), OUTCOMES[code % OUTCOMES.length]!);
    });
    attach(slab.memory, port2);
    return {
      deliver: (ticket) => port.postMessage(ticket),
      stop() {
        port.off('close', onLost).postMessage(STOP);
        return closed;
      },
    };
  };
}

/** Runs the actors of one link until its gateway stops them or dies. */
export async function serveClients(memory: SharedArrayBuffer, port: MessagePort, start: StartClients): Promise<void> {
  const clients = start(new Slab(memory), {
    outcome: (ticket, outcome) => port.postMessage(ticket * OUTCOMES.length + OUTCOMES.indexOf(outcome)),
    lost: () => port.close(),
  });
  await new Promise<void>((resolve) => {
    port.once('close', resolve);
    port.on('message', (ticket: number) => (ticket === STOP ? resolve() : clients.deliver(ticket)));
  });
  await clients.stop();
  port.close();
}
