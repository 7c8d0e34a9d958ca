// The control calls between the main thread and the others.
import type { MessagePort } from 'node:worker_threads';
import type { LedgerPage } from '../../actors/client/ledger.js';
import type { LineStatus } from '../../actors/gateway/gateway.js';
import type { LogLevel } from '../../config/log-level.js';
import type { Fate } from '../../services/files/claims.js';
import type { DeskCalls } from '../../services/files/desk.js';
import type { TemporaryNotice } from '../../services/files/temporary.js';
import type { Lookups } from '../../services/resolver/resolver.js';
import type { ModuleKind } from '../../modules/load.js';
import type { GatewayPlan } from '../plan/plan.js';
import type { ClientReport } from './registry.js';
import type { TransferNote } from './transfer-tap.js';
import type { TraceEvent } from '../../actors/gateway/tap.js';

export interface WatchedMemory {
  readonly pulse: SharedArrayBuffer;
  readonly children: SharedArrayBuffer;
}

export interface MeteredPlan {
  readonly plan: GatewayPlan;
  readonly meter: SharedArrayBuffer;
}

export interface LoadedModule {
  readonly kind: ModuleKind;
  /** Those of the user's that it has loaded, if they were wanted: finding them is slow. */
  readonly files: readonly string[];
}

export interface ThreadSetup {
  /** For the log. */
  readonly name: string;
  readonly logLevel: LogLevel;
  /** For a thread that runs client-VM actors. */
  readonly page?: LedgerPage;
  /** The gateways that a line thread runs. */
  readonly gateways?: readonly MeteredPlan[];
  readonly tracing?: boolean;
  readonly tellsTransfers?: boolean;
  /** The memory of a module thread's `Pulse` and `ChildProcesses`. */
  readonly watched?: WatchedMemory;
}

/** What every thread offers. */
export interface ThreadApi {
  ping(): true;
  setLogLevel(level: LogLevel): void;
  clients(): ClientReport[];
  /** Gives the gateways on which the VM had an actor on this thread. */
  reset(vm: string): Promise<string[]>;
  /** Gives the thread's client-VM actors their gateways' new settings and services. */
  reload(plans: readonly GatewayPlan[]): void;
  /** Tells a stream what has become of its claim. */
  tellHolder(id: string, fate: Fate): Promise<void>;
  /** Settles when the thread's actors have stopped. The main thread then ends it. */
  stop(): Promise<void>;
}

/**
 * Runs the client-VM actors of one link for a part of a gateway, and settles when they have stopped. A line thread gives
 * the gateway's name, and the main thread passes on its latest plan.
 */
export type Serve<Gateway = GatewayPlan> = (
  gateway: Gateway,
  part: string,
  memory: SharedArrayBuffer,
  port: MessagePort,
) => Promise<void>;

/** Like `Serve`, for a service `ncf`. Its programs send their requests through `door`. */
export type ServePrograms<Gateway = GatewayPlan> = (
  ...args: [...Parameters<Serve<Gateway>>, door: MessagePort]
) => Promise<void>;

export interface LineThreadApi extends ThreadApi {
  /** Like `reload`, and makes these the thread's gateways. */
  arrange(gateways: readonly MeteredPlan[]): Promise<void>;
  lines(): [gateway: string, status: LineStatus][];
}

export interface ServiceThreadApi extends ThreadApi {
  readonly serve: Serve;
}

export interface ProgramThreadApi extends ThreadApi {
  readonly serve: ServePrograms;
}

export interface ModuleThreadApi extends ThreadApi {
  readonly serve: Serve;
  load(file: string, wantsFiles: boolean): Promise<LoadedModule>;
}

/** What the main thread offers the others. */
export interface MainApi extends Lookups {
  log(line: string): void;
  temporary(notice: TemporaryNotice): void;
  readonly desk: DeskCalls;
  trace(event: TraceEvent): Promise<void>;
  noteTransfer(note: TransferNote): void;
  /** False for a gateway whose handler cannot be loaded. */
  isUsable(gateway: string): Promise<boolean>;
  /** Passes a link's port on to the thread that serves it. */
  readonly attach: Serve<string>;
  readonly attachPrograms: ServePrograms<string>;
}
