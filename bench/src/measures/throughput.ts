import { writeFileSync } from 'node:fs';
import { chart, type ChartGroup } from '../chart.js';
import { formatRate, formatRatio, printComparisons, printTable, type Target } from '../report.js';
import { interleave, ratio, spread, warmUp, type Plan } from '../rounds.js';
import { ServerProcess } from '../server-process.js';
import { workloads } from '../workloads.js';
import { wrk, type Sample } from '../wrk.js';

export interface ThroughputPlan extends Plan {
  readonly workloads: readonly string[];
  readonly peers: readonly string[];
  /** Where to write the chart. */
  readonly chart: string | undefined;
}

const labels: Readonly<Record<string, string>> = {
  tymbal: 'Tymbal',
  fastify: 'Fastify',
  hono: 'Hono',
  nest: 'NestJS',
  elysia: 'Elysia on Bun',
  handler: 'app.handler',
  ceiling: 'Ceiling',
};
export const peerNames = Object.keys(labels).slice(1);

/** The contenders that do not run every workload. */
const only: Readonly<Record<string, string>> = { ceiling: 'a', handler: 'abc' };

function targetFor(peer: string, workload: string): Target | undefined {
  if (peer === 'fastify') return { atLeast: workload === 'e' ? 1 : workload === 'f' ? 4 : 2 };
  if (!'abcd'.includes(workload)) return undefined;
  return peer === 'hono' ? { atLeast: 2 } : peer === 'nest' ? { atLeast: 3 } : undefined;
}

/** Requests a second, latency and memory. One process of each server runs every workload, as an application would. */
export async function throughput(plan: ThroughputPlan): Promise<void> {
  const servers = new Map<string, ServerProcess>();
  for (const name of ['tymbal', ...plan.peers]) {
    servers.set(
      name,
      await (name === 'handler' ? ServerProcess.start('tymbal', { env: { HANDLER: '1' } }) : ServerProcess.start(name)),
    );
  }
  const results = new Map<string, Record<string, Sample[]>>();
  for (const key of plan.workloads) {
    const workload = workloads[key]!;
    const names = [...servers.keys()].filter((name) => only[name]?.includes(key) ?? true);
    const load = (name: string): Promise<Sample> => wrk(servers.get(name)!, workload, plan);
    for (const name of names) await servers.get(name)!.check(workload);
    await warmUp(names, load);
    results.set(key, await interleave(names, plan, load));
  }
  const memory = new Map([...servers].map(([name, server]) => [name, server.peakMemory]));
  for (const server of servers.values()) await server.stop();
  print(plan, results, memory);
}

function print(
  plan: ThroughputPlan,
  results: ReadonlyMap<string, Record<string, Sample[]>>,
  memory: ReadonlyMap<string, number>,
): void {
  const titleOf = (key: string): string => `(${key}) ${workloads[key]!.title}`;
  const series = (key: string, name: string, field: keyof Sample = 'rate'): number[] | undefined =>
    results.get(key)![name]?.map((sample) => sample[field]);
  const compare = (key: string, name: string, peer: string, target?: Target, field?: keyof Sample): string => {
    const [ours, theirs] = [series(key, name, field), series(key, peer, field)];
    return ours && theirs ? formatRatio(ratio(ours, theirs), target) : '';
  };
  const peers = plan.peers.filter((name) => name !== 'handler');
  const rate = (key: string, name: string): number => spread(series(key, name)!).median;

  printTable(
    ['Workload', 'Requests a second', ...peers.map((name) => `× ${labels[name]}`)],
    plan.workloads.map((key) => [
      titleOf(key),
      formatRate(rate(key, 'tymbal')),
      ...peers.map((peer) => compare(key, 'tymbal', peer, targetFor(peer, key))),
    ]),
  );
  printTable(
    ['Workload', 'p99 latency', 'p99 × Fastify’s (target ≤ 1)', '`app.handler` × Fastify (target ≥ 0.9)'],
    plan.workloads
      .filter((key) => 'abcd'.includes(key))
      .map((key) => [
        titleOf(key),
        `${spread(series(key, 'tymbal', 'p99')!).median.toFixed(1)} ms`,
        compare(key, 'tymbal', 'fastify', { atMost: 1 }, 'p99'),
        compare(key, 'handler', 'fastify', { atLeast: 0.9 }),
      ]),
  );
  const [ours, theirs] = [memory.get('tymbal')!, memory.get('fastify')];
  if (theirs !== undefined) {
    const figures = `${ours.toFixed(0)} and ${theirs.toFixed(0)} MiB`;
    printComparisons([
      { title: 'Peak resident memory, to Fastify’s', figures, ratio: ratio([ours], [theirs]), target: { atMost: 1.2 } },
    ]);
  }
  if (plan.chart === undefined) return;
  const groups = plan.workloads.map((key): ChartGroup => ({
    title: `${titleOf(key)}, requests a second`,
    bars: Object.keys(results.get(key)!).map((name) => ({
      label: labels[name]!,
      value: rate(key, name),
      text: formatRate(rate(key, name)),
    })),
  }));
  writeFileSync(plan.chart, chart(groups));
}
