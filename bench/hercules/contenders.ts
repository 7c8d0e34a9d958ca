// The outside proxies that meet on Hercules.
import type { Bench } from '../bench.js';
import { NICOF } from '../programs.js';
import { HERCULES_PROGRAMS, LoadTest, type RunOptions, runOnHercules, type RunResult } from './run.js';

export const PROGRAMS = [...HERCULES_PROGRAMS, 'gcc'];
export const CLIENT_COUNTS = [1, 32];

/** It has no JIT. */
const NULL_PEER_WARM_UP_SECONDS = 0.2;
/** For a line that has run before. */
const RESTART_SECONDS = 0.1;
const MOST_TRIES = 10;

export interface LineRun extends RunResult {
  /** Round trips a second. */
  readonly rate: number;
  /** The proxy's, for a round trip. */
  readonly cpuMicroseconds: number;
}

export type Conditions = Omit<RunOptions, 'peer' | 'seconds'>;
export type Contender = (seconds: number) => Promise<LineRun>;

export async function runOnLine(options: RunOptions): Promise<LineRun> {
  return withRates(await runOnHercules(options));
}

function withRates(result: RunResult): LineRun {
  const { roundTrips, seconds, cpuSeconds } = result;
  return { ...result, rate: roundTrips / seconds, cpuMicroseconds: (1e6 * cpuSeconds) / roundTrips };
}

/** Why a run gives no figure, if it does not. */
export function flawOf(run: LineRun, { encoding = 'binary', inside }: Conditions): string | undefined {
  if (run.faults > 0) return `${run.faults} wrong or lost replies`;
  if (run.hung) return 'a hang';
  if (run.encoding !== encoding) return `the encoding ${run.encoding}`;
  if (inside === 'ncfproxy' && encoding === 'binary' && run.line !== 'fast') return 'the old line';
  return run.roundTrips > 0 ? undefined : 'no round trip';
}

export function nicof(bench: Bench, conditions: Conditions): Contender {
  const warmUpSeconds = bench.warmUpSeconds();
  return flawless('nicof', { warmUpSeconds, ...conditions, peer: { command: NICOF } });
}

export function nullPeer(bench: Bench, conditions: Conditions, ...options: string[]): Contender {
  const warmUpSeconds = bench.warmUpSeconds(NULL_PEER_WARM_UP_SECONDS);
  return flawless('the null peer', { warmUpSeconds, ...conditions, peer: { nullPeer: options } });
}

/** A contender that stays for the whole part, and so needs one start and one warm-up for all its runs. */
export async function standing(bench: Bench, name: string, options: RunOptions): Promise<Contender> {
  const { seconds } = bench.options;
  const loadTest = new LoadTest({ ...options, seconds, warmUpSeconds: bench.warmUpSeconds(RESTART_SECONDS) });
  bench.defer(() => loadTest.end());
  await loadTest.start();
  const warmUpSeconds = bench.warmUpSeconds('command' in options.peer ? undefined : NULL_PEER_WARM_UP_SECONDS);
  for (let warm = 0; warm < warmUpSeconds; warm += seconds) await loadTest.run();
  return () => withCpuTime(async () => checked(name, withRates(await loadTest.run()), options));
}

function flawless(name: string, options: RunOptions): Contender {
  return (seconds) => withCpuTime(async () => checked(name, await runOnLine({ ...options, seconds }), options));
}

/** On a busy machine, a short run can be over before this process hears of its begin. That one is repeated. */
export async function withCpuTime(run: () => Promise<LineRun>): Promise<LineRun> {
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const result = await run();
    if (result.cpuSeconds > 0) return result;
  }
  throw new Error(`${MOST_TRIES} runs were too short to time the proxy's CPU; give more --seconds`);
}

function checked(name: string, run: LineRun, conditions: Conditions): LineRun {
  const flaw = flawOf(run, conditions);
  if (flaw) throw new Error(`a run of ${name} had ${flaw}`);
  return run;
}
