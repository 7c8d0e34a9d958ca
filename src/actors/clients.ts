import type { Slab } from './slab.js';

/** A request is answered with a reply in its slot, or has failed. `willWait` may come before either. */
export type Outcome = 'answered' | 'failed' | 'willWait';

export interface ClientEvents {
  outcome(ticket: number, outcome: Outcome): void;
  /** The actors are gone, and the requests that they held will have no outcome. */
  lost(): void;
}

/** The client-VM actors of one link, on whichever thread they run. */
export interface Clients {
  deliver(ticket: number): void;
  /** Outcomes may still come until this settles. */
  stop(): Promise<void>;
}

export type StartClients = (slab: Slab, events: ClientEvents) => Clients;
