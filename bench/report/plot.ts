// A chart as SVG: medians as bars or lines, with whiskers from the lowest round to the highest.
import type { Chart } from '../part.js';
import { median } from '../statistics.js';
import { linearScale, logarithmicScale } from './scale.js';
import { formatNumber } from './tables.js';

const [WIDTH, HEIGHT] = [720, 400];
const AREA = { left: 70, right: 700, top: 100, bottom: 364 } as const;
const MARGIN = 20;
/** An opaque card, so that the page's own background does not matter. */
const COLOR = { card: '#ffffff', grid: '#d8dee4', text: '#1f2328', faint: '#59636e' } as const;
/** Okabe and Ito's, which color-blind readers can tell apart. */
const SERIES_COLORS = ['#0072b2', '#e69f00', '#009e73', '#cc79a7'];
const WIDEST_BAR = 70;
const LETTER_WIDTH = 7.5;

type Attributes = Readonly<Record<string, string | number>>;

/** One series in one category, in the plot's coordinates. */
interface Mark {
  readonly x: number;
  readonly y: number;
  readonly top: number;
  readonly bottom: number;
  readonly label: string;
}

export function plot(chart: Chart): string {
  const { title, unit, kind, categories, series } = chart;
  const scale = (kind === 'bars' ? linearScale : logarithmicScale)(series.flatMap(({ values }) => values.flat()));
  const yOf = (value: number): number => AREA.bottom - scale.share(value) * (AREA.bottom - AREA.top);
  const column = (AREA.right - AREA.left) / categories.length;
  const xOf = (category: number): number => AREA.left + (category + 0.5) * column;
  const barWidth = kind === 'bars' ? Math.min(WIDEST_BAR, (0.85 * column) / series.length) : 0;

  const data = series.flatMap(({ values }, index) => {
    const marks = values.flatMap((rounds, category): Mark[] => {
      if (rounds.length === 0) return [];
      const x = xOf(category) + (index - (series.length - 1) / 2) * barWidth;
      const [top, bottom] = [yOf(Math.max(...rounds)), yOf(Math.min(...rounds))];
      return [{ x, y: yOf(median(rounds)), top, bottom, label: formatNumber(median(rounds)) }];
    });
    return kind === 'bars' ? bars(marks, barWidth, SERIES_COLORS[index]!) : line(marks, SERIES_COLORS[index]!);
  });
  const subtitle = `${unit}${kind === 'lines' ? ', logarithmic' : ''}; median, lowest and highest round`;
  const content = [
    element('rect', {
      x: 0.5,
      y: 0.5,
      width: WIDTH - 1,
      height: HEIGHT - 1,
      rx: 6,
      fill: COLOR.card,
      stroke: COLOR.grid,
    }),
    text(MARGIN, 28, title, { 'font-size': 16, 'font-weight': 'bold' }),
    text(MARGIN, 48, subtitle, { fill: COLOR.faint }),
    ...legend(chart),
    ...scale.ticks.flatMap((tick) => [
      element('line', { x1: AREA.left, x2: AREA.right, y1: yOf(tick), y2: yOf(tick), stroke: COLOR.grid }),
      text(AREA.left - 8, yOf(tick) + 4, tick.toLocaleString('en-US'), { 'text-anchor': 'end', fill: COLOR.faint }),
    ]),
    ...categories.map((category, index) => text(xOf(index), AREA.bottom + 20, category, { 'text-anchor': 'middle' })),
    ...data,
  ];
  const frame = {
    xmlns: 'http://www.w3.org/2000/svg',
    width: WIDTH,
    height: HEIGHT,
    viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
  };
  const font = { 'font-family': 'sans-serif', 'font-size': 12, fill: COLOR.text };
  return `${element('svg', { ...frame, ...font }, `\n${content.join('\n')}\n`)}\n`;
}

function bars(marks: readonly Mark[], width: number, fill: string): string[] {
  return marks.flatMap((mark) => [
    element('rect', { x: mark.x - width / 2 + 1, y: mark.y, width: width - 2, height: AREA.bottom - mark.y, fill }),
    whisker(mark, COLOR.text),
    text(mark.x, mark.top - 5, mark.label, { 'text-anchor': 'middle', 'font-size': 10 }),
  ]);
}

function line(marks: readonly Mark[], color: string): string[] {
  const points = marks.map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`).join(' ');
  return [
    element('polyline', { points, fill: 'none', stroke: color, 'stroke-width': 2 }),
    ...marks.flatMap((mark) => [
      whisker(mark, color),
      element('circle', { cx: mark.x, cy: mark.y, r: 4, fill: color }),
    ]),
  ];
}

function whisker({ x, top, bottom }: Mark, stroke: string): string {
  return element('line', { x1: x, x2: x, y1: top, y2: bottom, stroke, 'stroke-width': 1.5 });
}

function legend({ series }: Chart): string[] {
  let next = MARGIN;
  return series.flatMap(({ name }, index) => {
    const x = next;
    next += 36 + LETTER_WIDTH * name.length;
    return [element('rect', { x, y: 61, width: 12, height: 12, fill: SERIES_COLORS[index]! }), text(x + 18, 71, name)];
  });
}

function text(x: number, y: number, content: string, attributes: Attributes = {}): string {
  return element('text', { x, y, ...attributes }, content.replaceAll('&', '&amp;').replaceAll('<', '&lt;'));
}

function element(name: string, attributes: Attributes, content: string = ''): string {
  const written = Object.entries(attributes).map(
    ([key, value]) => ` ${key}="${typeof value === 'number' ? Number(value.toFixed(1)) : value}"`,
  );
  return `<${name}${written.join('')}>${content}</${name}>`;
}
