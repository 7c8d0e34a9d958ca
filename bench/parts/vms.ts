import type { Bench } from '../bench.js';
import { type Part, SAME_WITHIN_A_TENTH } from '../part.js';
import { type Call, drive, type Run, several } from '../stand-in/drive.js';
import { echoClient } from '../stand-in/level1.js';
import { LEVEL1, startRig } from '../stand-in/rig.js';
import { ratios } from '../statistics.js';

const OPEN_REQUESTS = 32;
/** Close to a link's limit, so that the VMs' memory stands out from the heap's own ups and downs. */
const CROWD = 4000;
const QUICK_CROWD = 200;
const FEW = 100;
/** Each takes two new proxies. */
const MOST_MEMORY_ROUNDS = 3;

export const vms: Part = {
  name: 'vms',
  summary: '1,000 client VMs against 100, and the memory of an idle one',
  pace: { rounds: 7, seconds: 0.3 },
  async run(bench) {
    const contenders = { '100 VMs': await startLoad(bench, 100), '1,000 VMs': await startLoad(bench, 1000) };
    await bench.warmUp(contenders);
    const cost = await bench.alternate('cost', contenders);
    const growth = (key: keyof Run): number[] => ratios(cost['1,000 VMs'], cost['100 VMs'], key);

    const crowd = bench.options.quick ? QUICK_CROWD : CROWD;
    const megabytes = await bench.alternate(
      'memory',
      { few: () => megabytesAfter(bench, crowd, FEW), many: () => megabytesAfter(bench, crowd, crowd) },
      Math.min(bench.options.rounds, MOST_MEMORY_ROUNDS),
    );
    return {
      title: 'Many client VMs on the stand-in',
      rows: [
        {
          measure: 'CPU for a request: 1,000 VMs / 100',
          target: SAME_WITHIN_A_TENTH,
          values: growth('cpuMicroseconds'),
        },
        { measure: 'Rate: 1,000 VMs / 100', values: growth('rate') },
        {
          measure: 'An idle client VM, KB',
          target: { atMost: 20 },
          values: megabytes.many.map((many, round) => (1024 * (many - megabytes.few[round]!)) / (crowd - FEW)),
        },
      ],
      runs: { cost, memory: { vms: { few: FEW, many: crowd }, megabytes } },
    };
  },
};

/** The VMs take turns, with the same number of requests open however many they are. */
async function startLoad(bench: Bench, count: number): Promise<(seconds: number) => Promise<Run>> {
  const rig = await startRig(bench, [LEVEL1]);
  const calls = await several(count, (vm) => echoClient(rig.logon(vm)));
  let turn = 0;
  const next: Call = () => calls[turn++ % count]!();
  return (seconds) => drive(rig, Array<Call>(OPEN_REQUESTS).fill(next), { seconds });
}

/** A new proxy's memory. The work is the same for any `count`, so that only the VMs make a difference. */
async function megabytesAfter(bench: Bench, visits: number, count: number): Promise<number> {
  const rig = await startRig(bench, [LEVEL1]);
  let turn = 0;
  const visit: Call = async () => (await echoClient(rig.logon(turn++ % count)))();
  await drive(rig, Array<Call>(OPEN_REQUESTS).fill(visit), { requests: visits });
  const megabytes = rig.proxy.megabytes();
  await rig.stop();
  return megabytes;
}
