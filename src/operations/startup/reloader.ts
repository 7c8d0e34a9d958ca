import type { Log } from '../../actors/runtime/log.js';
import { Turns } from '../../actors/runtime/turns.js';
import { errorMessage, SettingsError } from '../../config/errors.js';
import type { Placement } from '../../config/gateway-config.js';
import { carryOver } from '../../proxy/plan/carry-over.js';
import { changesBetween, type ReloadReport } from '../../proxy/plan/changes.js';
import { type GatewayPlan, type GatewaySource, LEFT_OUT, modulesOf, planProxy } from '../../proxy/plan/plan.js';
import type { Threads } from '../../proxy/threads.js';
import { MAX_WAITING_RELOADS } from '../../wire/limits.js';
import { directoryErrors } from './check.js';
import { placed, welcome } from './gateways.js';

const BUSY = 'a thread is busy, and keeps its old settings until it is free';

export interface ReloaderOptions {
  readonly gateways: readonly GatewaySource[];
  readonly placement: Placement | undefined;
  readonly log: Log;
  /** The proxy's start. */
  readonly ready: Promise<unknown>;
}

/** Reloads a proxy, one reload at a time. All that can fail is tried before anything changes. */
export class Reloader {
  readonly #threads: Threads;
  readonly #options: ReloaderOptions;
  readonly #turns = new Turns();
  #sources: readonly GatewaySource[];
  #waiting = 0;
  #isStopped = false;

  constructor(threads: Threads, options: ReloaderOptions) {
    this.#threads = threads;
    this.#options = options;
    this.#sources = options.gateways;
    void this.#turns.take(() => options.ready);
  }

  async reload(sources: readonly GatewaySource[] | undefined): Promise<ReloadReport> {
    if (this.#waiting === MAX_WAITING_RELOADS) throw new SettingsError(`${this.#waiting} other reloads are under way`);
    this.#waiting++;
    try {
      return await this.#turns.take(() => this.#run(sources ?? this.#sources));
    } catch (error) {
      this.#options.log.error(`not reloaded: ${errorMessage(error)}`);
      throw error;
    } finally {
      this.#waiting--;
    }
  }

  stop(): void {
    this.#isStopped = true;
  }

  async #run(sources: readonly GatewaySource[]): Promise<ReloadReport> {
    const { log, placement } = this.#options;
    const running = this.#threads.gateways.map(({ plan }) => plan);
    const { gateways, problems } = planProxy(sources);
    const said = (wanted: string): string[] =>
      problems.filter(({ level }) => level === wanted).map(({ message }) => message.replace(LEFT_OUT, ''));
    this.#refuse([...said('error'), ...gateways.flatMap(directoryErrors)]);
    const next = carryOver(running, placed(gateways, placement), await this.#threads.modules.unchanged());
    this.#refuse(await this.#loadModules(running, next));

    this.#sources = sources;
    const changes = changesBetween(running, next);
    for (const { gateway, message } of changes) log.info({ gateway }, `reload: ${message}`);
    if (changes.length === 0) log.info('reload: nothing has changed');
    for (const plan of next)
      welcome(
        plan,
        running.find(({ name }) => name === plan.name),
        log,
      );
    const warnings = [...said('warn'), ...((await this.#threads.apply(next)) ? [] : [BUSY])];
    for (const warning of warnings) log.warn(warning);
    return { changes, warnings };
  }

  /** New modules load beside those that run, and are ended again if one has a problem. */
  async #loadModules(running: readonly GatewayPlan[], next: readonly GatewayPlan[]): Promise<string[]> {
    const { modules } = this.#threads;
    modules.load(next);
    const problems = await Promise.all(next.flatMap(modulesOf).map((module) => modules.get(module).problem));
    const errors = problems.filter((problem) => problem !== undefined);
    if (errors.length > 0) await modules.keepOnly(running);
    return errors;
  }

  #refuse(errors: readonly string[]): void {
    if (this.#isStopped) throw new SettingsError('the proxy has stopped');
    if (errors.length > 0) throw new SettingsError(errors.join('\n'));
  }
}
