import { type ChildProcess, spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { Clock } from '../../actors/runtime/clock.js';
import type { Log } from '../../actors/runtime/log.js';
import { Turns } from '../../actors/runtime/turns.js';
import { errorMessage } from '../../config/errors.js';
import { MAX_LOOKUPS } from '../../wire/limits.js';
import type { NameService, Question } from './resolver.js';
import { askSystem } from './system.js';

const ENTRY = fileURLToPath(new URL('./entry.js', import.meta.url));
/** The process ends after this long without a look-up, and gives its memory back. */
const IDLE_MS = 60_000;

/**
 * Makes look-ups in a child process, which starts on demand. All threads of the proxy share libuv's four, of which
 * look-ups may use two, and none can be interrupted. So two names whose server is down would hold up every other
 * look-up, a gateway's dialing and the proxy's exit.
 */
export class ResolverProcess implements NameService {
  readonly #clock: Clock;
  readonly #log: Log;
  readonly #open = new Map<number, (answers: string[]) => void>();
  readonly #turnsHere = new Turns();
  #running: { readonly child: ChildProcess; readonly ready: Promise<void> } | undefined;
  #cancelIdle: (() => void) | undefined;
  #asked = 0;
  #failing = false;
  #stopped = false;

  constructor(clock: Clock, log: Log) {
    this.#clock = clock;
    this.#log = log;
  }

  async ready(): Promise<void> {
    if (this.#stopped) return;
    try {
      this.#running ??= this.#start();
    } catch (error) {
      return this.#fail(errorMessage(error));
    }
    this.#watchIdleness();
    await this.#running.ready;
  }

  async ask(question: Question): Promise<string[]> {
    await this.ready();
    const child = this.#running?.child;
    if (!child) return this.#askHere(question);
    return new Promise((resolve) => {
      this.#open.set(++this.#asked, resolve);
      child.send([this.#asked, question]);
    });
  }

  stop(): void {
    this.#stopped = true;
    this.#end();
  }

  /** For when the process cannot start. One at a time leaves a thread for dialing. */
  #askHere(question: Question): Promise<string[]> {
    return this.#turnsHere.take(async () => (this.#stopped ? [] : askSystem(question)));
  }

  #start(): { child: ChildProcess; ready: Promise<void> } {
    // libuv gives look-ups half of its threads. The options of Node, such as a debugger's port, are the proxy's own.
    const env = { ...process.env, UV_THREADPOOL_SIZE: `${2 * MAX_LOOKUPS}`, NODE_OPTIONS: '' };
    const child = spawn(process.execPath, [ENTRY], {
      env,
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      windowsHide: true,
    });
    const ready = new Promise<void>((resolve) => {
      const onLoss = (cause: string): void => {
        if (this.#running?.child === child) this.#fail(cause);
        resolve();
      };
      child.on('error', (error) => onLoss(error.message));
      child.on('exit', (code, signal) => onLoss(`it ended with ${signal ?? code}`));
      child.on('message', (message: 'ready' | [number, string[]]) => {
        this.#failing = false;
        if (message === 'ready') resolve();
        else this.#answer(...message);
      });
    });
    return { child, ready };
  }

  #answer(id: number, answers: string[]): void {
    this.#open.get(id)?.(answers);
    if (this.#open.delete(id)) this.#watchIdleness();
  }

  #watchIdleness(): void {
    this.#cancelIdle?.();
    this.#cancelIdle = this.#clock.after(IDLE_MS, () => this.#open.size === 0 && this.#end());
  }

  #fail(cause: string): void {
    if (!this.#failing) this.#log.error(`the process for name look-ups has failed: ${cause}`);
    this.#failing = true;
    this.#end();
  }

  #end(): void {
    this.#cancelIdle?.();
    if (this.#running?.child.pid !== undefined) this.#running.child.kill('SIGKILL');
    this.#running = undefined;
    for (const answer of this.#open.values()) answer([]);
    this.#open.clear();
  }
}
