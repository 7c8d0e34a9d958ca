import type { SpawnOptions } from 'node:child_process';
import { Child } from './child.js';
import { makeScratch, removeScratch } from './scratch.js';

export interface Pace {
  readonly rounds: number;
  /** Of one timed run. */
  readonly seconds: number;
}

export interface BenchOptions extends Pace {
  /** Only shows that everything works: hardly any warm-up, and small sizes. */
  readonly quick: boolean;
  /** The shell command of another outside proxy. */
  readonly peer: string | undefined;
  readonly report: (progress: string) => void;
}

/** Each makes one timed run of about that many seconds. */
export type Contenders<Name extends string, Run> = Readonly<Record<Name, (seconds: number) => Promise<Run>>>;

/** The proxy's JIT needs one to two seconds. */
export const WARM_UP_SECONDS = 1.5;
const QUICK_WARM_UP_SECONDS = 0.02;
/** More than Hercules' own time limits, whose messages say more. */
const STALL_SECONDS = 120;

/** What one part works with: its pace, its progress, and everything that it starts and that ends with it. */
export class Bench {
  readonly options: BenchOptions;
  readonly #cleanUps: (() => unknown)[] = [];
  #watchdog: NodeJS.Timeout | undefined;
  #fail: (error: Error) => void = () => {};

  constructor(options: BenchOptions) {
    this.options = options;
  }

  /** Fails as soon as a program crashes or progress stops, since a request has no time limit of its own. */
  async run<Result>(work: (bench: Bench) => Promise<Result>): Promise<Result> {
    const failure = new Promise<never>((_, reject) => (this.#fail = reject));
    const limit = STALL_SECONDS + 10 * this.options.seconds;
    this.#watchdog = setTimeout(() => this.#fail(new Error(`no progress for ${limit} s`)), 1000 * limit);
    try {
      return await Promise.race([work(this), failure]);
    } finally {
      clearTimeout(this.#watchdog);
      this.#watchdog = undefined;
      for (const cleanUp of this.#cleanUps.toReversed()) await cleanUp();
    }
  }

  progress(text: string): void {
    // What is left of a failed part must not run beside the next one.
    if (!this.#watchdog) throw new Error('the part has ended');
    this.#watchdog.refresh();
    this.options.report(text);
  }

  defer(cleanUp: () => unknown): void {
    this.#cleanUps.push(cleanUp);
  }

  folder(): string {
    const folder = makeScratch();
    this.defer(() => removeScratch(folder));
    return folder;
  }

  start(command: readonly string[], options: SpawnOptions = {}): Child {
    const child = new Child(command, options);
    child.onCrash((error) => this.#fail(error));
    this.defer(() => child.kill());
    return child;
  }

  warmUpSeconds(wanted: number = WARM_UP_SECONDS): number {
    return this.options.quick ? QUICK_WARM_UP_SECONDS : wanted;
  }

  /** Runs each contender once, and drops the results. */
  async warmUp<Name extends string>(contenders: Contenders<Name, unknown>): Promise<void> {
    for (const name of Object.keys(contenders) as Name[]) {
      this.progress(`warming up: ${name}`);
      await contenders[name](this.warmUpSeconds());
    }
  }

  /** Runs each contender once in each round. Every other round goes backwards, so that a drift favors none. */
  async alternate<Name extends string, Run>(
    what: string,
    contenders: Contenders<Name, Run>,
    rounds: number = this.options.rounds,
  ): Promise<Record<Name, Run[]>> {
    const names = Object.keys(contenders) as Name[];
    const runs = Object.fromEntries(names.map((name) => [name, [] as Run[]])) as Record<Name, Run[]>;
    for (let round = 1; round <= rounds; round++) {
      for (const name of round % 2 === 1 ? names : names.toReversed()) {
        this.progress(`${what}, round ${round} of ${rounds}: ${name}`);
        runs[name].push(await contenders[name](this.options.seconds));
      }
    }
    return runs;
  }
}
