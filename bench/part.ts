// What a part of the benchmark is, and what it finds.
import type { Bench, Pace } from './bench.js';

export interface Target {
  readonly atLeast?: number;
  readonly atMost?: number;
}

export const SAME_WITHIN_A_TENTH: Target = { atLeast: 0.9, atMost: 1.1 };

export interface Row {
  readonly measure: string;
  readonly target?: Target;
  /** One for each round that gave a figure. */
  readonly values: readonly number[];
}

export interface Series {
  readonly name: string;
  /** For each category, the values of its rounds. */
  readonly values: readonly (readonly number[])[];
}

/** Becomes a plot and a table. */
export interface Chart {
  /** Of the plot's file. */
  readonly name: string;
  readonly title: string;
  readonly unit: string;
  /** Bars start at zero. Lines have a logarithmic scale. */
  readonly kind: 'bars' | 'lines';
  readonly categories: readonly string[];
  readonly series: readonly Series[];
}

export interface Findings {
  /** Where they are kept, by default under the part's name. */
  readonly key?: string;
  readonly title: string;
  readonly rows: readonly Row[];
  readonly charts?: readonly Chart[];
  readonly notes?: readonly string[];
  /** The version of Hercules, if it took part. */
  readonly hercules?: string;
  /** The raw measurements. */
  readonly runs: object;
}

export interface Part {
  readonly name: string;
  readonly summary: string;
  /** What must be installed. */
  readonly programs?: readonly string[];
  /** Unless the command line says otherwise. */
  readonly pace: Pace;
  run(bench: Bench): Promise<Findings>;
}

export function clientsLabel(count: number): string {
  return count === 1 ? '1 client' : `${count} clients`;
}
