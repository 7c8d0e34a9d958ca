import { backgroundClock, type Clock, systemClock } from './clock.js';

/** A timer looks at the time this often. */
const STEP_MS = 100;
/** A longer gap between two looks means that this thread did not run. */
const LONGEST_STEP_MS = 300;

/**
 * Time that stands still while the process is stopped or the machine sleeps, for deadlines that punish. It is right
 * only while one of its timers runs. `cpuMs` tells a process that was busy, whose time counts, from one that stood still.
 */
export function whileAwake(clock: Clock, cpuMs: () => number): Clock {
  let [seenAt, seenCpu, awake] = [clock.now(), cpuMs(), 0];

  function now(): number {
    const [at, cpu] = [clock.now(), cpuMs()];
    const gap = at - seenAt;
    awake += gap <= LONGEST_STEP_MS ? gap : Math.min(gap, Math.max(STEP_MS, cpu - seenCpu));
    [seenAt, seenCpu] = [at, cpu];
    return awake;
  }

  function after(ms: number, action: () => void): () => void {
    const end = now() + ms;
    const step = (): void => {
      const left = end - now();
      if (left > 0) cancel = clock.after(Math.min(left, STEP_MS), step);
      else action();
    };
    let cancel = clock.after(Math.min(ms, STEP_MS), step);
    return () => cancel();
  }

  return { now, after };
}

function processCpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

export const awakeClock: Clock = whileAwake(systemClock, processCpuMs);

/** The same, but its timers keep no process alive. */
export const watchdogClock: Clock = whileAwake(backgroundClock, processCpuMs);

/** For how long something has been left unused. Time in which this thread could not serve its user never counts. */
export const idlenessClock: Clock = whileAwake(backgroundClock, () => 0);
