import libraries from '#core-libraries';
import type { Registry } from 'prom-client';
import type { Child } from './child.js';
import type { MetricData } from './messages.js';

/** A process that takes longer to answer is counted with its previous figures. */
const PATIENCE = 1000;

type Figures = readonly MetricData[];

/** Sums the metrics of the processes, and keeps the counts of those that have ended so that no counter falls. */
export class MetricTotals {
  readonly #latest = new Map<Child, Figures>();
  readonly #asked = new Map<Child, { readonly answered: Promise<void>; readonly done: () => void }>();
  #retired: Figures[] = [];

  record(child: Child, figures: Figures | undefined): void {
    if (figures !== undefined) this.#latest.set(child, figures);
    this.#asked.get(child)?.done();
    this.#asked.delete(child);
  }

  retire(child: Child): void {
    this.record(child, undefined);
    const last = this.#latest.get(child);
    this.#latest.delete(child);
    if (last !== undefined) this.#retired.push(last.flatMap(cumulative));
    if (this.#retired.length > 1) void this.#compact();
  }

  async sum(children: readonly Child[]): Promise<string> {
    await Promise.all(children.map((child) => this.#ask(child)));
    return (await aggregate([...this.#latest.values(), ...this.#retired])).metrics();
  }

  #ask(child: Child): Promise<void> {
    if (!this.#asked.has(child)) {
      let done!: () => void;
      const answered = new Promise<void>((resolve) => setTimeout((done = resolve), PATIENCE).unref());
      this.#asked.set(child, { answered, done });
      child.send({ tymbal: 'measure' });
    }
    return this.#asked.get(child)!.answered;
  }

  async #compact(): Promise<void> {
    const parts = [...this.#retired];
    // Figures that cannot be summed are kept as they are, and the next scrape reports why.
    const merged = await aggregate(parts).then(
      (registry) => registry.getMetricsAsJSON(),
      () => undefined,
    );
    if (merged !== undefined && parts.every((part, index) => part === this.#retired[index])) {
      this.#retired = [merged, ...this.#retired.slice(parts.length)];
    }
  }
}

/** What outlives a process: not its gauges, nor its quantiles. */
function cumulative(metric: MetricData): MetricData[] {
  if (metric.type === 'summary') return [{ ...metric, values: metric.values.filter((each) => 'metricName' in each) }];
  return metric.type === 'gauge' ? [] : [metric];
}

async function aggregate(figures: Figures[]): Promise<Registry> {
  const { AggregatorRegistry } = libraries.promClient() as typeof import('prom-client');
  return AggregatorRegistry.aggregate(figures);
}
