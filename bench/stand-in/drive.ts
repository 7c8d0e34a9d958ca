// The one loop that times every load on the stand-in, so that its own cost is the same for all.
import { percentile } from '../statistics.js';
import type { Rig } from './rig.js';

/** Makes one request, and throws unless the reply is right. */
export type Call = () => Promise<void>;

/** The first that is reached ends a run. Requests that are open then are waited for, and counted. */
export type Limit = { readonly seconds: number; readonly requests?: number } | { readonly requests: number };

export interface Run {
  readonly requests: number;
  readonly seconds: number;
  /** Requests a second. */
  readonly rate: number;
  /** The proxy's, for a request. */
  readonly cpuMicroseconds: number;
  /** The share of a core that the stand-in and its clients took. Near 1, they limit the rate. */
  readonly driverLoad: number;
  readonly p50Milliseconds: number;
  readonly p99Milliseconds: number;
}

/** Each of `clients` keeps one request open. `pause` comes between two requests, and is no part of their latency. */
export async function drive(rig: Rig, clients: readonly Call[], limit: Limit, pause?: Call): Promise<Run> {
  const latencies: number[] = [];
  let left = limit.requests ?? Infinity;
  const cpuBefore = rig.proxy.cpuSeconds();
  const ownBefore = process.cpuUsage();
  const start = performance.now();
  const end = 'seconds' in limit ? start + 1000 * limit.seconds : Infinity;
  await Promise.all(
    clients.map(async (call) => {
      while (left-- > 0) {
        const sent = performance.now();
        await call();
        latencies.push(performance.now() - sent);
        if (pause) await pause();
        // Only now, so that the shortest run has figures.
        if (performance.now() >= end) return;
      }
    }),
  );
  const seconds = (performance.now() - start) / 1000;
  const { user, system } = process.cpuUsage(ownBefore);
  const cpuSeconds = rig.proxy.cpuSeconds() - cpuBefore;
  const sorted = Float64Array.from(latencies).sort();
  return {
    requests: sorted.length,
    seconds,
    rate: sorted.length / seconds,
    cpuMicroseconds: (1e6 * cpuSeconds) / sorted.length,
    driverLoad: (user + system) / 1e6 / seconds,
    p50Milliseconds: percentile(sorted, 0.5),
    p99Milliseconds: percentile(sorted, 0.99),
  };
}

/** `make` for each number from 0, one after the other, since a line has only so many slots. */
export async function several<Item>(count: number, make: (index: number) => Promise<Item>): Promise<Item[]> {
  const items: Item[] = [];
  while (items.length < count) items.push(await make(items.length));
  return items;
}
