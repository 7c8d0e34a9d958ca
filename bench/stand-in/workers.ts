// Two workers against one, wherever they run.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Bench } from '../bench.js';
import type { Findings } from '../part.js';
import { ratios } from '../statistics.js';
import { type Call, drive, type Run } from './drive.js';
import { echoClient } from './level1.js';
import { calibrate, primesClients } from './primes.js';
import type { Rig } from './rig.js';

const TASK_SECONDS = 0.1;
const QUICK_TASK_SECONDS = 0.01;
/** Without a pause, the echo would take a core from the workers, and its fast replies would hide the slow ones. */
const ECHO_PAUSE_MS = 2;
const ECHO_VM = 99;

/** A gateway with an echo, and the name of its primes task. */
export interface Pool {
  readonly rig: Rig;
  readonly service: string;
}

export async function compareWorkers(bench: Bench, title: string, one: Pool, two: Pool): Promise<Findings> {
  bench.progress('sizing the task');
  const taskSeconds = bench.options.quick ? QUICK_TASK_SECONDS : TASK_SECONDS;
  const question = await calibrate(one.rig, one.service, taskSeconds);
  const forOne = await primesClients(one.rig, one.service, question);
  const forTwo = await primesClients(two.rig, two.service, question);
  const echo = await echoClient(two.rig.logon(ECHO_VM));

  // An even count in place of a time, so that neither of two workers stands idle at the end.
  const batch = (rig: Rig, clients: readonly Call[]) => (seconds: number) =>
    drive(rig, clients, { requests: 2 * Math.ceil(seconds / taskSeconds / 2) });
  async function echoBesideTasks(seconds: number): Promise<Run> {
    const [, echoes] = await Promise.all([
      drive(two.rig, forTwo, { seconds }),
      drive(two.rig, [echo], { seconds }, () => sleep(ECHO_PAUSE_MS)),
    ]);
    return echoes;
  }
  const batches = { 'two workers': batch(two.rig, forTwo), 'one worker': batch(one.rig, forOne) };
  await bench.warmUp({ ...batches, echo: (seconds) => drive(two.rig, [echo], { seconds }) });
  const runs = await bench.alternate('tasks', { ...batches, 'echo beside a full pool': echoBesideTasks });

  const taskMilliseconds = runs['one worker'].map(({ rate }) => 1000 / rate);
  return {
    title,
    rows: [
      {
        measure: 'Tasks a second: two workers / one',
        target: { atLeast: 1.7 },
        values: ratios(runs['two workers'], runs['one worker'], 'rate'),
      },
      {
        measure: "An echo's 99th percentile with the pool full / a task's time",
        target: { atMost: 0.1 },
        values: runs['echo beside a full pool'].map((run, round) => run.p99Milliseconds / taskMilliseconds[round]!),
      },
      { measure: "A task's time, ms", values: taskMilliseconds },
    ],
    runs: { question, ...runs },
  };
}
