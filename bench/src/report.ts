import type { Spread } from './rounds.js';

export function formatRatio({ median, min, max }: Spread): string {
  const digits = median < 0.2 ? 3 : 2;
  return `${median.toFixed(digits)}${min === max ? '' : ` (${min.toFixed(digits)}–${max.toFixed(digits)})`}`;
}

export function formatRate(rate: number): string {
  return Number(rate.toPrecision(3)).toLocaleString('en-US');
}

/** Prints Markdown, so that the docs can take a table as it is. */
export function printTable(head: readonly string[], rows: readonly (readonly string[])[]): void {
  console.log([head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n'), '\n');
}

/** One comparison of two sets of measurements. */
export interface Comparison {
  readonly title: string;
  readonly figures: string;
  readonly ratio: Spread;
}

export function printComparisons(comparisons: readonly Comparison[]): void {
  printTable(
    ['Measure', 'Medians', 'Ratio'],
    comparisons.map(({ title, figures, ratio }) => [title, figures, formatRatio(ratio)]),
  );
}
