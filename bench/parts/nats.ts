import { freePort } from '../hercules/run.js';
import type { Part } from '../part.js';
import { findProgram, NICOF } from '../programs.js';
import { PRIMES_MODULE } from '../stand-in/primes.js';
import { LEVEL1, startRig } from '../stand-in/rig.js';
import { compareWorkers, type Pool } from '../stand-in/workers.js';

const START_SECONDS = 30;

export const nats: Part = {
  name: 'nats',
  summary: 'the same over NATS, with two `nicof worker` processes against one',
  programs: ['nats-server'],
  pace: { rounds: 5, seconds: 1 },
  async run(bench) {
    const port = String(await freePort());
    const server = [findProgram('nats-server')!, '-js', '-a', '127.0.0.1', '-p', port, '-sd', bench.folder()];
    await bench.start(server).prints(/Server is ready/, START_SECONDS);
    const url = `nats://127.0.0.1:${port}`;

    // A service's name is its queue, so each pool has a name of its own.
    async function start(service: string, workers: number): Promise<Pool> {
      const command = [...NICOF, 'worker', '--workers', '1', '--nats', url, `${service}=${PRIMES_MODULE}`];
      const started = Array.from({ length: workers }, () => bench.start(command));
      const settings = { ...LEVEL1, 'service.3': `${service} : ${PRIMES_MODULE}`, [`${service}.nats`]: url };
      const rig = await startRig(bench, [settings]);
      await Promise.all(started.map((worker) => worker.prints(/connected to NATS/, START_SECONDS)));
      return { rig, service };
    }
    return compareWorkers(bench, 'Tasks over NATS', await start('one', 1), await start('two', 2));
  },
};
