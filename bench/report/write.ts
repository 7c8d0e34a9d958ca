import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { plot } from './plot.js';
import { type Results, RESULTS_FILE } from './results.js';
import { markdownOf } from './tables.js';

/** Writes the JSON, the tables and the plots of all results, old and new. */
export function writeReport(folder: string, results: Results): void {
  const write = (name: string, text: string): void => writeFileSync(join(folder, name), text);
  const all = Object.values(results);
  mkdirSync(folder, { recursive: true });
  write(RESULTS_FILE, `${JSON.stringify(results, undefined, 1)}\n`);
  write('results.md', all.map(markdownOf).join('\n'));
  for (const { charts = [], quick } of all) {
    for (const chart of charts) {
      write(`${chart.name}.svg`, plot(quick ? { ...chart, title: `${chart.title} (quick run)` } : chart));
    }
  }
}
