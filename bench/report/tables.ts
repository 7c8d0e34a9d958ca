// A result as Markdown, padded so that it reads well on a terminal too.
import type { Chart, Row, Target } from '../part.js';
import { median } from '../statistics.js';
import type { Result } from './results.js';

const NOTHING = '-';

export function formatNumber(value: number): string {
  return Math.abs(value) >= 999.5 ? Math.round(value).toLocaleString('en-US') : value.toPrecision(3);
}

/** The median decides. */
export function verdictOf({ target, values }: Row): string {
  if (values.length === 0) return 'no figure';
  if (!target) return '';
  const { atLeast = -Infinity, atMost = Infinity } = target;
  return median(values) >= atLeast && median(values) <= atMost ? 'met' : 'missed';
}

export function markdownOf(result: Result): string {
  const { title, rows, charts = [], notes = [] } = result;
  const targets = table(['Measure', 'Target', 'Median', 'Spread', 'Verdict'], rows.map(cellsOf));
  return `${[`### ${title}`, circumstancesOf(result), targets, ...notes, ...charts.map(tableOf)].join('\n\n')}\n`;
}

function circumstancesOf({ machine, hercules, date, rounds, seconds, quick }: Result): string {
  const { cpu, cores, gigabytes, system, node } = machine;
  const programs = [system, `Node ${node}`, ...(hercules ? [`Hercules ${hercules}`] : [])].join(', ');
  const pace = quick ? 'A quick run: its figures mean nothing' : `--rounds ${rounds} --seconds ${seconds}`;
  return `${cpu}, ${cores} cores, ${gigabytes} GB; ${programs}; ${date.slice(0, 10)}. ${pace}.`;
}

function cellsOf(row: Row): string[] {
  const { measure, target = {}, values } = row;
  const spread = values.length > 1 ? [Math.min(...values), Math.max(...values)].map(formatNumber).join(' to ') : '';
  return [measure, describeTarget(target), medianOf(values), spread || NOTHING, verdictOf(row)];
}

function describeTarget({ atLeast, atMost }: Target): string {
  if (atLeast === undefined) return atMost === undefined ? NOTHING : `at most ${atMost}`;
  return atMost === undefined ? `at least ${atLeast}` : `${atLeast} to ${atMost}`;
}

function medianOf(values: readonly number[]): string {
  return values.length > 0 ? formatNumber(median(values)) : NOTHING;
}

function tableOf({ title, unit, categories, series }: Chart): string {
  return table(
    [`${title}: ${unit}`, ...series.map(({ name }) => name)],
    categories.map((category, index) => [category, ...series.map(({ values }) => medianOf(values[index]!))]),
  );
}

function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const widths = header.map((_, column) => Math.max(3, ...[header, ...rows].map((cells) => cells[column]!.length)));
  const rule = widths.map((width, column) => '-'.repeat(width - 1) + (column === 0 ? '-' : ':'));
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widths[column]!) : cell.padStart(widths[column]!);
  return [header, rule, ...rows].map((cells) => `| ${cells.map(pad).join(' | ')} |`).join('\n');
}
