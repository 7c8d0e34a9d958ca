// The control calls between the main thread and the hosts.
import type { MessagePort } from 'node:worker_threads';
import type { LogLevel } from '../config/log-level.js';
import type { GatewayPlan } from './plan.js';

export interface HostSetup {
  readonly logLevel: LogLevel;
  /** The gateways that a line host runs. */
  readonly gateways: readonly GatewayPlan[];
}

/** What every host offers. */
export interface HostApi {
  setLogLevel(level: LogLevel): void;
  /** Settles when the host's actors have stopped. The main thread then ends the thread. */
  stop(): Promise<void>;
}

export interface ServiceHostApi extends HostApi {
  /** Runs the client-VM actors of one link, for as long as the port is open. */
  serve(plan: GatewayPlan, memory: SharedArrayBuffer, port: MessagePort): void;
}

/** What the main thread offers a host. */
export interface MainApi {
  log(line: string): void;
  /** Passes a link's port on to the service host of the caller. */
  attach(plan: GatewayPlan, memory: SharedArrayBuffer, port: MessagePort): Promise<void>;
}
