import { type Remote, transfer } from 'comlink';
import { awakeClock } from '../actors/runtime/awake-clock.js';
import { systemClock, within } from '../actors/runtime/clock.js';
import type { LineStatus } from '../actors/gateway/gateway.js';
import { type Thread, ThreadPool } from '../actors/runtime/thread-pool.js';
import type { Meter } from '../actors/gateway/meter.js';
import { type ChildSpec, type Running, Supervisor } from '../actors/runtime/supervisor.js';
import type { LogLevel } from '../config/log-level.js';
import type {
  ThreadApi,
  ThreadSetup,
  LineThreadApi,
  MainApi,
  ProgramThreadApi,
  Serve,
  ServePrograms,
  ServiceThreadApi,
} from './thread/api.js';
import { type Lookups, Resolver } from '../services/resolver/resolver.js';
import { ResolverProcess } from '../services/resolver/resolver-process.js';
import { RESTART_BACK_OFF } from '../wire/limits.js';
import type { Fate } from '../services/files/claims.js';
import { Desk } from '../services/files/desk.js';
import { Leftovers } from './leftovers.js';
import { Posts } from './posts.js';
import { stopThread } from './stop-thread.js';
import { fsyncAside } from './sync-threads.js';
import { withLedgerPage } from './process-ledger.js';
import { type ModuleOptions, UserModules } from './user-modules.js';
import { findUserModule } from './plan/parts.js';
import type { GatewayPlan } from './plan/plan.js';
import type { ClientReport } from './thread/registry.js';
import type { TraceEvent } from '../actors/gateway/tap.js';

const LINE_THREAD = new URL('./entries/line-thread.js', import.meta.url);
const SERVICE_THREAD = new URL('./entries/service-thread.js', import.meta.url);
const PROGRAM_THREAD = new URL('./entries/program-thread.js', import.meta.url);

/** A thread that is busy for longer is left out of a status. */
const ANSWER_MS = 2000;
/** A reload waits no longer for a busy thread, which gets the change once it is free. */
const RELOAD_MS = 10_000;

export interface ThreadsOptions extends ModuleOptions {
  readonly lineThreads: number;
  /** Takes what crosses the lines, and settles when that is written. */
  readonly trace: { write(event: TraceEvent): Promise<void> } | undefined;
  /** Hears of each transfer that has ended. */
  readonly onTransfer?: MainApi['noteTransfer'];
}

/** The gateway may hear of a thread's death before the main thread does, so the thread is asked first. */
async function liveChild<Api extends ThreadApi>(
  supervisor: Supervisor<Thread<Api> & Running>,
  name: string,
): Promise<Thread<Api> | undefined> {
  for (;;) {
    const thread = await supervisor.child(name);
    if (!thread || (await (thread as Thread<ThreadApi>).call((api) => api.ping()))) return thread;
  }
}

async function gather<Api, Item>(
  threads: readonly Thread<Api>[],
  ask: (api: Remote<Api>) => Promise<Item[]>,
): Promise<Item[]> {
  const answers = await Promise.all(threads.map((thread) => within(systemClock, ANSWER_MS, thread.call(ask))));
  return answers.flatMap((items) => items ?? []);
}

/**
 * The threads of a proxy. A line thread with a `pool` gateway has a service thread of its own, and so has each user's
 * module, so that a death reaches as few as it can. The first request for `ncf` starts a program thread for its line
 * thread.
 */
export class Threads {
  readonly modules: UserModules;
  readonly #options: ThreadsOptions;
  readonly #pool: ThreadPool;
  readonly #nameService: ResolverProcess;
  readonly #resolver: Resolver;
  readonly #services: Supervisor<Thread<ServiceThreadApi> & Running>;
  readonly #programs: Supervisor<Thread<ProgramThreadApi> & Running>;
  readonly #lines: Supervisor<Thread<LineThreadApi> & Running>;
  readonly #desks = new Set<Desk>();
  readonly #posts: Posts;
  #deaths = 0;

  constructor(gateways: readonly GatewayPlan[], options: ThreadsOptions) {
    const { log } = options;
    const onDeath = (name: string, error: Error | undefined, delay: number): void => {
      this.#deaths++;
      log.error({ err: error }, `thread ${name} has died, and starts afresh in ${delay} ms`);
    };
    this.#options = options;
    this.#posts = new Posts(options.lineThreads);
    this.#pool = new ThreadPool(log);
    this.#nameService = new ResolverProcess(systemClock, log);
    this.#resolver = new Resolver(this.#nameService, systemClock);
    this.#services = new Supervisor([], { clock: systemClock, backOff: RESTART_BACK_OFF, onDeath });
    this.#programs = new Supervisor([], { clock: systemClock, backOff: RESTART_BACK_OFF, onDeath });
    this.#lines = new Supervisor([], { clock: systemClock, backOff: RESTART_BACK_OFF, onDeath });
    this.#deal(gateways);
    this.modules = new UserModules(gateways, options);
    log.on('level-change', (level) => {
      for (const thread of this.#all) void thread.call((api) => api.setLogLevel(level as LogLevel));
    });
  }

  get restarts(): number {
    return this.#deaths + this.modules.deaths;
  }

  get #all(): Thread<ThreadApi>[] {
    return [...this.#lines.running, ...this.#services.running, ...this.#programs.running, ...this.modules.threads];
  }

  get gateways(): { readonly plan: GatewayPlan; readonly meter: Meter }[] {
    return this.#posts.all;
  }

  /** Makes these the gateways, whose modules must be loaded. Gives false if a thread is too busy to follow yet. */
  async apply(gateways: readonly GatewayPlan[]): Promise<boolean> {
    const before = this.#posts.lineNumbers;
    const others = [...this.#services.running, ...this.#programs.running, ...this.modules.threads];
    this.modules.follow(gateways);
    this.#deal(gateways);
    const told = Promise.all([
      ...others.map((thread: Thread<ThreadApi>) => thread.call((api) => api.reload(gateways))),
      ...[...new Set([...before, ...this.#posts.lineNumbers])].map((number) => this.#arrange(number)),
    ]);
    const isDone = (await within(awakeClock, RELOAD_MS, told)) !== undefined;
    await this.modules.keepOnly(gateways);
    return isDone;
  }

  async lines(): Promise<Map<string, LineStatus>> {
    return new Map(await gather<LineThreadApi, [string, LineStatus]>(this.#lines.running, (api) => api.lines()));
  }

  async clients(): Promise<ClientReport[]> {
    return [...this.modules.registry.describe(), ...(await gather(this.#all, (api) => api.clients()))];
  }

  /** Gives the gateways on which the VM had anything. */
  async reset(vm: string): Promise<string[]> {
    const parts = await Promise.all([this.modules.registry.reset(vm), gather(this.#all, (api) => api.reset(vm))]);
    return [...new Set(parts.flat())].sort();
  }

  async stop(): Promise<void> {
    this.modules.retire();
    this.#nameService.stop();
    for (const desk of this.#desks) desk.hurry();
    await Promise.all([
      this.#lines.stop(),
      this.#services.stop(),
      this.#programs.stop(),
      ...[...this.modules.threads].map(stopThread),
    ]);
    await Promise.all([this.#pool.destroy(), this.modules.destroy()]);
  }

  /** Also starts the threads that are missing. */
  #deal(gateways: readonly GatewayPlan[]): void {
    this.#posts.deal(gateways);
    for (const { plan, line } of this.#posts.all) {
      const isPooled = plan.config.placement === 'pool' && typeof plan.handler === 'string';
      if (isPooled) this.#ensure(this.#services, `services-${line}`, SERVICE_THREAD, line);
      this.#ensure(this.#lines, `line-${line}`, LINE_THREAD, line);
    }
  }

  #ensure<Api extends ThreadApi>(
    supervisor: Supervisor<Thread<Api> & Running>,
    name: string,
    entry: URL,
    line: number,
  ): void {
    if (!supervisor.has(name)) supervisor.add(this.#spec(name, entry, line));
  }

  /** A line thread that has no gateway left ends, with those that serve it. */
  async #arrange(number: number): Promise<void> {
    const thread = await this.#lines.child(`line-${number}`);
    await thread?.call((api) => api.arrange(this.#posts.shareOf(number)));
    if (this.#posts.shareOf(number).length > 0) return;
    const idle = await Promise.all([
      this.#lines.remove(`line-${number}`),
      this.#services.remove(`services-${number}`),
      this.#programs.remove(`programs-${number}`),
    ]);
    for (const unused of idle) unused?.kill('its gateways are removed');
  }

  #spec<Api extends ThreadApi>(name: string, entry: URL, number: number): ChildSpec<Thread<Api> & Running> {
    const { log, writeLog, trace, onTransfer } = this.#options;
    const main: Omit<MainApi, 'temporary' | 'desk' | keyof Lookups> = {
      log: writeLog,
      trace: async (event) => trace?.write(event),
      noteTransfer: (note) => onTransfer?.(note),
      isUsable: async (gateway) => {
        const plan = this.#posts.planOf(gateway);
        return plan !== undefined && this.modules.isUsable(plan);
      },
      attach: (...args) => this.#attach(number, ...args),
      attachPrograms: (...args) => this.#attachPrograms(number, ...args),
    };
    return {
      name,
      start: () => {
        const setup: ThreadSetup = {
          name,
          gateways: entry === LINE_THREAD ? this.#posts.shareOf(number) : [],
          logLevel: log.level as LogLevel,
          tracing: trace !== undefined,
          tellsTransfers: onTransfer !== undefined,
        };
        const leftovers = new Leftovers(log);
        const tell = (id: string, fate: Fate): Promise<void> =>
          (thread as Thread<ThreadApi>).call((api) => api.tellHolder(id, fate));
        const desk = new Desk(tell, fsyncAside);
        this.#desks.add(desk);
        const temporary: MainApi['temporary'] = (notice) => leftovers.note(notice);
        const lookups = this.#resolver.open();
        const thread = withLedgerPage((page) =>
          this.#pool.start<Api>(entry, { ...setup, page }, { ...main, ...lookups, desk, temporary }),
        );
        void thread.ended.then(() => {
          lookups.close();
          desk.close();
          this.#desks.delete(desk);
        });
        void leftovers.removeAfter(thread.ended);
        return { ...thread, stop: () => stopThread(thread) };
      },
    };
  }

  async #attach(number: number, ...[gateway, part, memory, port]: Parameters<Serve<string>>): Promise<void> {
    const known = this.#posts.planWith(gateway, part);
    const module = known && findUserModule(known, part);
    if (module) return this.modules.get(module).attach(memory, port);
    const thread = known && (await liveChild(this.#services, `services-${number}`));
    const plan = this.#posts.planWith(gateway, part);
    if (plan) await thread?.call((api) => api.serve(plan, part, memory, transfer(port, [port])));
  }

  async #attachPrograms(
    number: number,
    ...[gateway, part, memory, port, door]: Parameters<ServePrograms<string>>
  ): Promise<void> {
    if (!this.#posts.planWith(gateway, part)) return;
    const name = `programs-${number}`;
    this.#ensure(this.#programs, name, PROGRAM_THREAD, number);
    const thread = await liveChild(this.#programs, name);
    const plan = this.#posts.planWith(gateway, part);
    if (plan)
      await thread?.call((api) => api.serve(plan, part, memory, transfer(port, [port]), transfer(door, [door])));
  }
}
