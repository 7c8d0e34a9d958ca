export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** NaN for no values. */
export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)]! + sorted[Math.ceil(middle)]!) / 2;
}

/** The least of the sorted values that `share` of them do not exceed. */
export function percentile(sorted: ArrayLike<number>, share: number): number {
  return sorted[Math.ceil(share * sorted.length) - 1] ?? NaN;
}

export function pluck<Key extends string>(runs: readonly Readonly<Record<Key, number>>[], key: Key): number[] {
  return runs.map((run) => run[key]);
}

/** One ratio for each round. The machine's speed drifts, so runs of different rounds are not compared. */
export function ratios<Key extends string>(
  runs: readonly Readonly<Record<Key, number>>[],
  references: readonly Readonly<Record<Key, number>>[],
  key: Key,
): number[] {
  return runs.map((run, round) => run[key] / references[round]![key]);
}
