import assert from 'node:assert/strict';
import { it } from 'node:test';
import { AggregatorRegistry, Histogram, Registry } from 'prom-client';
import { alignBuckets } from './buckets.js';

it('keeps a sum cumulative when processes have different buckets', async () => {
  const figures = (buckets) => {
    const registry = new Registry();
    const histogram = new Histogram({ name: 'h', help: 'h', buckets, labelNames: ['k'], registers: [registry] });
    for (const k of ['a', 'b']) for (const value of [0.5, 1.5, 2.5, 9]) histogram.observe({ k }, value);
    return registry.getMetricsAsJSON();
  };
  const parts = alignBuckets([await figures([2]), await figures([1, 3])]);
  const [{ values }] = await AggregatorRegistry.aggregate(parts).getMetricsAsJSON();
  for (const k of ['a', 'b']) {
    const buckets = values
      .filter(({ labels }) => labels.k === k && labels.le)
      .map(({ labels, value }) => `${labels.le}:${value}`);
    assert.deepEqual(buckets, ['1:1', '2:3', '3:5', '+Inf:8']);
  }
});
