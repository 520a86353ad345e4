import type { Registry } from 'prom-client';

export type Figures = Awaited<ReturnType<Registry['getMetricsAsJSON']>>;
type Metric = Figures[number];
type Sample = Metric['values'][number];

const boundOf = ({ labels }: Sample): number => (labels['le'] === '+Inf' ? Infinity : Number(labels['le']));
const isBucket = ({ labels }: Sample): boolean => labels['le'] !== undefined;
const isHistogram = ({ type }: Metric): boolean => String(type) === 'histogram';

/**
 * Gives each histogram the bounds that it has in any part, so that sums stay cumulative when a release changes them.
 * A bound that a part lacks gets the count of its next lower one.
 */
export function alignBuckets(parts: readonly Figures[]): Figures[] {
  const bounds = new Map<string, Set<number>>();
  for (const { name, values } of parts.flat().filter(isHistogram)) {
    bounds.set(name, new Set([...(bounds.get(name) ?? []), ...values.filter(isBucket).map(boundOf)]));
  }
  const aligned = (metric: Metric): Metric => {
    const all = [...bounds.get(metric.name)!].sort((a, b) => a - b);
    let below: Sample | undefined;
    // The buckets of a series come in rising order, and end with +Inf.
    const values = metric.values.flatMap((sample) => {
      if (!isBucket(sample)) return [sample];
      const [from, count] = below ? [boundOf(below), below.value] : [-Infinity, 0];
      below = boundOf(sample) === Infinity ? undefined : sample;
      const missing = all.filter((bound) => bound > from && bound < boundOf(sample));
      return [...missing.map((le) => ({ ...sample, labels: { ...sample.labels, le }, value: count })), sample];
    });
    return { ...metric, values } as Metric;
  };
  return parts.map((part) => part.map((metric) => (isHistogram(metric) ? aligned(metric) : metric)));
}
