// Hyperion: the doorbell against the console poll.
import type { Bench } from '../bench.js';
import { clientsLabel, type Findings, type Row } from '../part.js';
import { pluck } from '../statistics.js';
import { CLIENT_COUNTS, type LineRun, nicof, nullPeer } from './contenders.js';
import { SPARE_GROUP } from './run.js';

/** A doorbell takes a second or two to connect, in a quick run too, and the JIT needs the faster line after that. */
const DOORBELL_WARM_UP_SECONDS = 4;
/** The null peer needs a few slow exchanges to get the fast poll. */
const WAKE_SECONDS = 1;
/** The slow poll allows about 3 round trips a second, and the fast one about 200. */
const FAST_POLL_RATE = 100;

interface Case {
  readonly label: string;
  readonly runs: Record<'null peer' | 'null peer, batch' | 'doorbell' | 'no doorbell', LineRun[]>;
}

export async function measureDoorbell(bench: Bench): Promise<Findings> {
  const cases: Case[] = [];
  const doorbell = {
    settings: [`doorbell = ${SPARE_GROUP}`],
    warmUpSeconds: DOORBELL_WARM_UP_SECONDS,
  };
  for (const clients of CLIENT_COUNTS) {
    const label = clientsLabel(clients);
    const woken = { clients, warmUpSeconds: WAKE_SECONDS };
    const runs = await bench.alternate(label, {
      'no doorbell': nicof(bench, { clients }),
      'null peer': nullPeer(bench, woken, 'wake'),
      'null peer, batch': nullPeer(bench, woken, 'wake', 'batch'),
      doorbell: nicof(bench, { clients, ...doorbell }),
    });
    cases.push({ label, runs });
  }

  const rows = (name: 'doorbell' | 'no doorbell'): Row[] =>
    cases.map((each) => ({
      measure: `Rate / the null peer's best: ${name}, ${each.label}`,
      ...(name === 'doorbell' && { target: { atLeast: 3 } }),
      values: isFast(each) ? each.runs[name].map(({ rate }) => rate / bestOf(each)) : [],
    }));
  return {
    key: 'hyperion',
    title: 'The doorbell on Hyperion',
    rows: [...rows('doorbell'), ...rows('no doorbell')],
    notes: cases
      .filter((each) => !isFast(each))
      .map(({ label }) => `With ${label}, the null peer never had the fast poll, so its best rate is not known.`),
    charts: [
      {
        name: 'hyperion',
        title: '2048-byte echo on Hyperion',
        unit: 'round trips a second',
        kind: 'bars',
        categories: cases.map(({ label }) => label),
        series: [
          ...(['doorbell', 'no doorbell'] as const).map((name) => ({
            name,
            values: cases.map(({ runs }) => pluck(runs[name], 'rate')),
          })),
          { name: "null peer's best", values: cases.map((each) => [bestOf(each)]) },
        ],
      },
    ],
    runs: cases,
  };
}

/** Of all rounds: a timer sets this rate, not the machine, and a round in the slow poll would flatter the ratio. */
function bestOf({ runs }: Case): number {
  return Math.max(...pluck([...runs['null peer'], ...runs['null peer, batch']], 'rate'));
}

function isFast(each: Case): boolean {
  return bestOf(each) >= FAST_POLL_RATE;
}
