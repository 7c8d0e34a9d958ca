import type { MessagePort } from 'node:worker_threads';
import { transfer } from 'comlink';
import type { Thread } from '../actors/runtime/thread-pool.js';
import type { Log } from '../actors/runtime/log.js';
import { serveClients } from '../actors/gateway/remote-clients.js';
import { errorMessage } from '../config/errors.js';
import { Settings } from '../config/settings.js';
import { dispatcher } from '../services/level1/dispatcher.js';
import type { HandlerDefinition } from '../actors/client/handler.js';
import { BLOCKED_SECONDS } from '../wire/limits.js';
import { gatewayLog, moduleClients, type ThreadContext } from './thread/assembly.js';
import type { ModuleThreadApi, WatchedMemory } from './thread/api.js';
import { Pulse } from './thread/pulse.js';
import type { GatewayPlan } from './plan/plan.js';
import type { ServiceRunner, TaskRunners } from './task-runners.js';
import { ChildProcesses } from '../tasks/child-processes.js';
import { taskService } from '../tasks/task-service.js';
import type { ModuleKind } from '../modules/load.js';
import { Fingerprint } from '../modules/sources.js';
import { stopThread } from './stop-thread.js';
import { findService, findUserModule, modulePart } from './plan/parts.js';
import { kindsFor, type ModulePlan } from './plan/module-plan.js';
import { loadOn, whenSilent } from './module-watch.js';

/** Less would take a busy machine for a blocked thread. */
const LEAST_BLOCKED_SECONDS = 1;

export interface ModuleTools extends ThreadContext {
  readonly onDeath: () => void;
  readonly startThread: (name: string, watched: WatchedMemory) => Thread<ModuleThreadApi>;
  readonly tasks: TaskRunners;
}

/**
 * The main thread's charge of one user's module. It is tried at once on a thread of its own. A handler or service
 * keeps that thread, and the first request after its death starts another.
 */
export class UserModule {
  /** Gives the message for a module that cannot be used. */
  readonly problem: Promise<string | undefined>;
  readonly #part: string;
  readonly #tools: ModuleTools;
  readonly #log: Log;
  #kind: ModuleKind | undefined;
  #plan: GatewayPlan;
  #tasks: ServiceRunner | undefined;
  /** Nothing unless the latest start has succeeded. */
  #loaded: Fingerprint | undefined;
  #endThread: (() => Promise<void>) | undefined;
  #thread: Promise<Thread<ModuleThreadApi> | undefined>;
  #stopped = false;

  constructor(plan: GatewayPlan, module: ModulePlan, tools: ModuleTools) {
    this.#plan = plan;
    this.#part = modulePart(module);
    this.#tools = tools;
    this.#log = gatewayLog(plan, tools.log).child({ service: module.name });
    const first = this.#start(kindsFor(module));
    this.#thread = first.catch(() => undefined);
    this.problem = first.then(
      () => undefined,
      (error: unknown) => this.#describe(error),
    );
  }

  get #module(): ModulePlan {
    return findUserModule(this.#plan, this.#part)!;
  }

  /** Takes a later plan that has this module too. */
  follow(plan: GatewayPlan): void {
    this.#plan = plan;
  }

  /** Whether it runs, and its files are as it has loaded them. */
  async isCurrent(): Promise<boolean> {
    await this.#thread;
    return (await this.#loaded?.isCurrent()) ?? false;
  }

  /** Serves one link's requests for this module, and settles when that has ended. */
  async attach(memory: SharedArrayBuffer, port: MessagePort): Promise<void> {
    await this.problem;
    if (this.#kind === undefined || this.#kind === 'task') return this.#serveHere(memory, port);
    const thread = await this.#liveThread(this.#kind);
    await thread?.call((api) => api.serve(this.#plan, this.#part, memory, transfer(port, [port])));
  }

  /** Starts no further thread. */
  retire(): void {
    this.#stopped = true;
  }

  /** Ends it while the proxy goes on. */
  async discard(): Promise<void> {
    this.retire();
    await this.#thread;
    await Promise.all([this.#endThread?.(), this.#tasks?.release()]);
  }

  /** Tasks need no thread between the line and their pool, and an unusable service only says that it is not there. */
  #serveHere(memory: SharedArrayBuffer, port: MessagePort): Promise<void> {
    const handlerFor = (plan: GatewayPlan): HandlerDefinition => {
      const [service, { timeout }] = [findService(plan, this.#part)!, findUserModule(plan, this.#part)!];
      const { properties, host, port } = plan.config;
      const definition =
        this.#tasks && taskService(this.#tasks.runner, { properties, timeout, system: `${host}:${port}` });
      return dispatcher(definition ? [{ ...service, definition }] : [], service.id);
    };
    return serveClients(memory, port, moduleClients(this.#plan, this.#part, handlerFor, this.#tools));
  }

  /** The gateway may hear of a thread's death before the main thread does, so the thread is asked. */
  #liveThread(kind: ModuleKind): Promise<Thread<ModuleThreadApi> | undefined> {
    return (this.#thread = this.#thread.then(async (thread) => {
      if (await thread?.call((api) => api.ping())) return thread;
      if (this.#stopped) return undefined;
      return this.#start([kind]).catch((error: unknown) => void this.#log.error(this.#describe(error)));
    }));
  }

  async #start(kinds: readonly ModuleKind[]): Promise<Thread<ModuleThreadApi> | undefined> {
    const { file } = this.#module;
    const [pulse, children, fingerprint] = [new Pulse(), new ChildProcesses(), new Fingerprint()];
    this.#loaded = undefined;
    await fingerprint.add([file]);
    if (this.#stopped) throw new Error('the proxy has stopped');
    const thread = this.#tools.startThread(file, { pulse: pulse.memory, children: children.memory });
    const { kind, files } = await loadOn(thread, file, kinds, { wantsFiles: true });
    await fingerprint.add(files);
    [this.#kind, this.#loaded] = [kind, fingerprint];
    if (kind === 'task') {
      thread.kill('tasks run in their own pool');
      this.#tasks = await this.#tools.tasks.for(this.#module);
      return undefined;
    }
    this.#endThread = async () => {
      await stopThread(thread);
      await children.endWith(() => thread.kill('its module is replaced or removed'));
    };
    const seconds = (): number => {
      const { timeout } = this.#module;
      return timeout ? Math.max(timeout, LEAST_BLOCKED_SECONDS) : BLOCKED_SECONDS;
    };
    const kill = (): Promise<void> => children.endWith(() => thread.kill(`it was blocked for ${seconds()} s`));
    const unwatch = whenSilent(pulse, seconds, () => void kill());
    void thread.ended.then((error) => {
      unwatch();
      this.#endThread = undefined;
      if (this.#stopped) return;
      children.killOrphans();
      this.#tools.onDeath();
      this.#log.error({ err: error }, `the thread of ${file} has ended (${errorMessage(error)}), and starts afresh`);
    });
    return thread;
  }

  #describe(error: unknown): string {
    return Settings.of(this.#plan.config.properties).invalid(this.#module.key, `but ${errorMessage(error)}`).message;
  }
}
