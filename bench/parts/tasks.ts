import type { Part } from '../part.js';
import { PRIMES_MODULE } from '../stand-in/primes.js';
import { LEVEL1, startRig } from '../stand-in/rig.js';
import { compareWorkers, type Pool } from '../stand-in/workers.js';

export const tasks: Part = {
  name: 'tasks',
  summary: 'tasks of about 100 ms on two workers against one, and an echo meanwhile',
  pace: { rounds: 5, seconds: 1 },
  async run(bench) {
    const settings = { ...LEVEL1, 'service.3': `primes : ${PRIMES_MODULE}` };
    const start = async (workers: number): Promise<Pool> => ({
      rig: await startRig(bench, [settings], '--workers', String(workers)),
      service: 'primes',
    });
    return compareWorkers(bench, "Tasks in the proxy's pool", await start(1), await start(2));
  },
};
