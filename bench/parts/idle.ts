import { setTimeout as sleep } from 'node:timers/promises';
import type { Part } from '../part.js';
import { echoClient } from '../stand-in/level1.js';
import { LEVEL1, SOCKETS, startRig } from '../stand-in/rig.js';
import { pluck } from '../statistics.js';

export const idle: Part = {
  name: 'idle',
  summary: 'the CPU and memory of a proxy with two gateways and no requests',
  pace: { rounds: 5, seconds: 2 },
  async run(bench) {
    const rig = await startRig(bench, [LEVEL1, SOCKETS]);
    const echo = await echoClient(rig.logon(0));
    async function watch(seconds: number): Promise<{ percent: number; megabytes: number }> {
      const [cpuBefore, start] = [rig.proxy.cpuSeconds(), performance.now()];
      await sleep(1000 * seconds);
      const share = (1000 * (rig.proxy.cpuSeconds() - cpuBefore)) / (performance.now() - start);
      return { percent: 100 * share, megabytes: rig.proxy.megabytes() };
    }
    await bench.warmUp({ waiting: watch });
    const { waiting } = await bench.alternate('two gateways', { waiting: watch });
    // A proxy that has stopped working would be idle too.
    await echo();
    return {
      title: 'An idle proxy with two gateways',
      rows: [
        { measure: 'CPU, % of a core', target: { atMost: 0.5 }, values: pluck(waiting, 'percent') },
        { measure: 'Memory, MB', target: { atMost: 120 }, values: pluck(waiting, 'megabytes') },
      ],
      runs: waiting,
    };
  },
};
