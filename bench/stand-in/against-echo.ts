// One client's packet rate under several loads, against the echo's.
import type { Findings } from '../part.js';
import { pluck, ratios } from '../statistics.js';
import type { Run } from './drive.js';

/** `shares` has each load's target. */
export function againstEcho<Name extends string>(
  name: string,
  title: string,
  runs: Record<NoInfer<Name> | 'echo', Run[]>,
  shares: Readonly<Record<Name, number>>,
): Findings {
  const loads = Object.keys(shares) as Name[];
  const categories = ['echo' as const, ...loads];
  const series = [{ name: 'one client', values: categories.map((load) => pluck(runs[load], 'rate')) }];
  return {
    title,
    rows: loads.map((load) => ({
      measure: `Packet rate / the echo's: ${load}`,
      target: { atLeast: shares[load] },
      values: ratios(runs[load], runs.echo, 'rate'),
    })),
    charts: [{ name, title, unit: '2048-byte packets a second', kind: 'bars', categories, series }],
    runs,
  };
}
