import {
  AggregatorRegistry,
  collectDefaultMetrics,
  Counter,
  Gauge,
  Histogram,
  Registry,
  type Metric,
} from 'prom-client';
import { checkOptions } from '../../base/index.js';
import type { Extension, ExtensionContext } from '../../extension/index.js';
import type { Filter, RequestContext } from '../../web/index.js';
import { knownMethod } from '../known-method.js';
import { alignBuckets, type Figures } from './buckets.js';
import type { MetricsOptions } from './options.js';
import { aPath } from '../path-rule.js';

const BUCKETS = [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];

let processRegistry: Registry | undefined;

export function feature(option: true | MetricsOptions): Extension {
  const options = option === true ? {} : option;
  const registry = new Registry();
  let sum: (() => Promise<Figures>) | undefined;
  return {
    name: 'metrics',
    configure(app) {
      app.addBean(Registry, registry);
      sum = app.sumAcrossCluster<Figures>({
        read: () => registry.getMetricsAsJSON(),
        sum: (parts) => AggregatorRegistry.aggregate(alignBuckets(parts)).getMetricsAsJSON(),
        lasting: (figures) => figures.flatMap(cumulative),
      });
      checkOptions<MetricsOptions>('metrics', options, {
        path: aPath,
        buckets: [isRising, 'a rising list of seconds'],
      });
    },
    measured({ name, help, labels, amount }) {
      const Kind = name.endsWith('_total') ? Counter : Gauge;
      const metric =
        registry.getSingleMetric(name) ??
        new Kind({ name, help, labelNames: Object.keys(labels), registers: [registry] });
      (metric as Gauge).inc(labels, amount);
    },
    start(app) {
      for (const metric of processMetrics()) registry.registerMetric(metric);
      measureExecutors(app.executors, registry);
      app.addFilter(measureRequests(options.buckets ?? BUCKETS, registry));

      app.addRoute({
        method: 'GET',
        path: options.path ?? '/metrics',
        absolute: true,
        intercepted: false,
        handle(ctx) {
          ctx.setHeader('content-type', registry.contentType);
          ctx.setHeader('cache-control', 'no-store');
          return sum === undefined
            ? registry.metrics()
            : sum().then((figures) => AggregatorRegistry.aggregate([figures]).metrics());
        },
      });
    },
  };
}

/** What outlives a process: not its gauges, nor its quantiles. */
function cumulative(metric: Figures[number]): Figures {
  const type = String(metric.type);
  if (type === 'summary') return [{ ...metric, values: metric.values.filter((each) => 'metricName' in each) }];
  return type === 'gauge' ? [] : [metric];
}

function isRising(value: unknown): boolean {
  if (!Array.isArray(value) || value.length === 0) return false;
  return value.every((bound, index) => Number.isFinite(bound) && bound > (value[index - 1] ?? 0));
}

/** prom-client cannot stop its monitors of the event loop and the collector, so all applications share one set. */
function processMetrics(): Metric[] {
  if (processRegistry === undefined) collectDefaultMetrics({ register: (processRegistry = new Registry()) });
  return processRegistry.getMetricsAsArray().map(({ name }) => processRegistry!.getSingleMetric(name)!);
}

function measureRequests(buckets: readonly number[], registry: Registry): Filter {
  const registers = [registry];
  const labelled = { labelNames: ['method', 'route', 'status'], registers };
  const count = new Counter({ name: 'http_requests_total', help: 'Requests that have ended.', ...labelled });
  const duration = new Histogram({
    name: 'http_request_duration_seconds',
    help: "Time from a request's head to the end of its response.",
    buckets: [...buckets],
    ...labelled,
  });
  const open = new Gauge({ name: 'http_requests_in_flight', help: 'Requests that have not ended.', registers });
  const arrivals = new WeakMap<RequestContext, number>();
  return {
    before(ctx) {
      open.inc();
      arrivals.set(ctx, performance.now());
    },
    complete(ctx) {
      open.dec();
      const labels = { method: knownMethod(ctx), route: ctx.route?.path ?? 'unmatched', status: ctx.status };
      count.inc(labels);
      duration.observe(labels, (performance.now() - arrivals.get(ctx)!) / 1000);
    },
  };
}

function measureExecutors(executors: ExtensionContext['executors'], registry: Registry): void {
  const helps = { running: 'Calls that are running; on the pool, busy threads.', queued: 'Calls that are waiting.' };
  for (const state of ['running', 'queued'] as const) {
    const gauge: Gauge = new Gauge({
      name: `tymbal_executor_${state}`,
      help: helps[state],
      labelNames: ['executor'],
      registers: [],
      collect() {
        for (const [executor, { load }] of executors) if (load) gauge.set({ executor }, load[state]);
      },
    });
    registry.registerMetric(gauge);
  }
}
