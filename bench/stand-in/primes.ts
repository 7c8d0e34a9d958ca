// The load of CPU-heavy tasks: examples/primes.ts, sized for this machine.
import { NO_BYTES } from '../../src/wire/bytes.js';
import { RC } from '../../src/wire/packets/level1.js';
import { projectFile } from '../programs.js';
import { checkReply } from './check.js';
import { type Call, drive, several } from './drive.js';
import { resolve } from './level1.js';
import type { Rig } from './rig.js';

export const PRIMES_MODULE = projectFile('examples/primes.ts');

/** Enough to keep a task waiting for each of two workers. */
const CLIENTS = 4;
/** A first guess at how many numbers the task sieves in a second. */
const NUMBERS_PER_SECOND = 50_000_000;
const TRIALS = 5;

export interface Question {
  readonly limit: number;
  readonly primes: number;
}

export function primesClients(rig: Rig, service: string, { limit, primes }: Question): Promise<Call[]> {
  return several(CLIENTS, async (vm) => {
    const send = rig.logon(vm);
    const word1 = await resolve(send, service, 0);
    return async () => checkReply('a task', await send(word1, limit, NO_BYTES), RC.ok, primes, NO_BYTES);
  });
}

/** A question that takes about that long. */
export async function calibrate(rig: Rig, service: string, seconds: number): Promise<Question> {
  const trial = Math.round(NUMBERS_PER_SECOND * seconds);
  const [call] = await primesClients(rig, service, questionFor(trial));
  const { p50Milliseconds } = await drive(rig, [call!], { requests: TRIALS });
  return questionFor(Math.round((trial * 1000 * seconds) / p50Milliseconds));
}

/** Answered by another sieve than the task's own, over the odd numbers. */
function questionFor(limit: number): Question {
  const composite = new Uint8Array(limit >> 1);
  let primes = limit > 2 ? 1 : 0;
  for (let odd = 3; odd < limit; odd += 2) {
    if (composite[odd >> 1]) continue;
    primes++;
    for (let multiple = odd * odd; multiple < limit; multiple += 2 * odd) composite[multiple >> 1] = 1;
  }
  return { limit, primes };
}
