import type { Spread } from './rounds.js';

/** What a ratio must reach, or stay under. */
export type Target = { readonly atLeast: number } | { readonly atMost: number };

export function formatRatio({ median, min, max }: Spread, target?: Target): string {
  const digits = median < 0.2 ? 3 : 2;
  const range = min === max ? '' : ` (${min.toFixed(digits)}–${max.toFixed(digits)})`;
  const missed = target !== undefined && ('atLeast' in target ? median < target.atLeast : median > target.atMost);
  return `${median.toFixed(digits)}${range}${missed ? ' **missed**' : ''}`;
}

export function formatTarget(target: Target): string {
  return 'atLeast' in target ? `≥ ${target.atLeast}` : `≤ ${target.atMost}`;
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
  readonly target: Target;
}

export function printComparisons(comparisons: readonly Comparison[]): void {
  printTable(
    ['Measure', 'Medians', 'Ratio', 'Target'],
    comparisons.map(({ title, figures, ratio, target }) => [
      title,
      figures,
      formatRatio(ratio, target),
      formatTarget(target),
    ]),
  );
}
