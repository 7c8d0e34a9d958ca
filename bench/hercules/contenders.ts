// The outside proxies that meet on Hercules.
import type { Bench } from '../bench.js';
import { NICOF } from '../programs.js';
import { HERCULES_PROGRAMS, type RunOptions, runOnHercules, type RunResult } from './run.js';

export const PROGRAMS = [...HERCULES_PROGRAMS, 'gcc'];
export const CLIENT_COUNTS = [1, 32];

/** It has no JIT. */
const NULL_PEER_WARM_UP_SECONDS = 0.2;

export interface LineRun extends RunResult {
  /** Round trips a second. */
  readonly rate: number;
  /** The proxy's, for a round trip. */
  readonly cpuMicroseconds: number;
}

export type Conditions = Omit<RunOptions, 'peer' | 'seconds'>;
export type Contender = (seconds: number) => Promise<LineRun>;

export async function runOnLine(options: RunOptions): Promise<LineRun> {
  const result = await runOnHercules(options);
  const { roundTrips, seconds, cpuSeconds } = result;
  return { ...result, rate: roundTrips / seconds, cpuMicroseconds: (1e6 * cpuSeconds) / roundTrips };
}

/** Why a run gives no figure, if it does not. */
export function flawOf(run: LineRun, { encoding = 'binary' }: Conditions): string | undefined {
  if (run.faults > 0) return `${run.faults} wrong or lost replies`;
  if (run.hung) return 'a hang';
  if (run.encoding !== encoding) return `the encoding ${run.encoding}`;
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

function flawless(name: string, options: RunOptions): Contender {
  return async (seconds) => {
    const run = await runOnLine({ ...options, seconds });
    const flaw = flawOf(run, options);
    if (flaw) throw new Error(`a run of ${name} had ${flaw}`);
    return run;
  };
}
