// The vertical axis of a plot.

export interface Scale {
  readonly ticks: readonly number[];
  /** From 0 at the lowest tick to 1 at the highest. */
  share(value: number): number;
}

const MOST_STEPS = 6;

/** 1, 2, 5, 10 and so on, wide enough for any figure here. */
const ROUND_NUMBERS = Array.from({ length: 16 }, (_, index) => index - 6).flatMap((exponent) =>
  [1, 2, 5].map((digit) => Number(`${digit}e${exponent}`)),
);

export function linearScale(values: readonly number[]): Scale {
  const highest = Math.max(1e-3, ...values);
  const step = ROUND_NUMBERS.find((candidate) => candidate * MOST_STEPS >= highest)!;
  const steps = Math.ceil(highest / step);
  return {
    ticks: Array.from({ length: steps + 1 }, (_, index) => index * step),
    share: (value) => value / (steps * step),
  };
}

export function logarithmicScale(values: readonly number[]): Scale {
  const low = ROUND_NUMBERS.findLast((candidate) => candidate <= Math.min(...values)) ?? ROUND_NUMBERS[0]!;
  const high = ROUND_NUMBERS.find((candidate) => candidate > Math.max(low, ...values))!;
  return {
    ticks: ROUND_NUMBERS.filter((tick) => tick >= low && tick <= high),
    share: (value) => Math.log(Math.max(value, low) / low) / Math.log(high / low),
  };
}
