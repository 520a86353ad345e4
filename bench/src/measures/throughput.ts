import { writeFileSync } from 'node:fs';
import { chart, type ChartGroup } from '../chart.js';
import { contenders } from '../contenders.js';
import { formatRate, formatRatio, printTable } from '../report.js';
import { interleave, ratio, spread, warmUp, type Plan, type Spread } from '../rounds.js';
import { ServerProcess } from '../server-process.js';
import { certificate, postgres } from '../surroundings.js';
import { workloads } from '../workloads.js';
import { wrk, type Sample } from '../wrk.js';

export interface ThroughputPlan extends Plan {
  readonly workloads: readonly string[];
  readonly peers: readonly string[];
  /** Where to write the chart. */
  readonly chart: string | undefined;
}

type Results = ReadonlyMap<string, Record<string, Sample[]>>;

export const peerNames = Object.keys(contenders).slice(1);

/** Requests a second, CPU time, latency and memory. One process of each server runs all its workloads, as an application would. */
export async function throughput(plan: ThroughputPlan): Promise<void> {
  const names = ['tymbal', ...plan.peers];
  const TLS_FOLDER = await certificate();
  const PGHOST = plan.workloads.includes('g') ? postgres() : '';
  // Only this process's own checks, of its own certificate.
  process.env.NODE_TLS_REJECT_UNAUTHORIZED = '0';
  const servers = new Map<string, ServerProcess>();
  for (const name of names) {
    const { program, env, tls, runs, ...launch } = contenders[name]!;
    servers.set(
      name,
      await ServerProcess.start(program, {
        ...launch,
        env: { ...env, ...(tls && { TLS_FOLDER }), PGHOST: runs.includes('g') ? PGHOST : '' },
      }),
    );
  }
  const results = new Map<string, Record<string, Sample[]>>();
  for (const key of plan.workloads) {
    const workload = workloads[key]!;
    const running = names.filter((name) => contenders[name]!.runs.includes(key));
    const load = (name: string): Promise<Sample> => wrk(servers.get(name)!, workload, plan);
    for (const name of running) await servers.get(name)!.check(workload);
    await warmUp(running, load);
    results.set(key, await interleave(running, plan, load));
  }
  const memory = names
    .filter((name) => contenders[name]!.runs === contenders.tymbal!.runs)
    .map((name) => [contenders[name]!.label, `${servers.get(name)!.peakMemory.toFixed(0)} MiB`]);
  for (const server of servers.values()) await server.stop();
  print(names, results);
  printTable(['Server', 'Peak resident memory'], memory);
  if (plan.chart !== undefined)
    writeFileSync(plan.chart, chart([...results.keys()].map((key) => chartGroup(results, key))));
}

const titleOf = (key: string): string => `(${key}) ${workloads[key]!.title}`;

/** The one ratio that the tables and the chart show. */
function compare(
  results: Results,
  key: string,
  name: string,
  other: string,
  field: keyof Sample = 'rate',
): Spread | undefined {
  const [ours, theirs] = [name, other].map((each) => results.get(key)![each]?.map((sample) => sample[field]));
  return ours && theirs && ratio(ours, theirs);
}

function print(names: readonly string[], results: Results): void {
  const keys = [...results.keys()];
  const head = keys.map((key) => `(${key})`);
  const label = (name: string): string => contenders[name]!.label;
  const row = (title: string, cell: (key: string) => string | undefined): string[] => [
    title,
    ...keys.map((key) => cell(key) ?? ''),
  ];
  const comparison = (name: string, other: string, field?: keyof Sample): string[] =>
    row(`${label(name)} ÷ ${label(other)}`, (key) => {
      // wrk gives no valid latency for pipelined requests.
      if (field === 'p99' && workloads[key]!.depth) return undefined;
      const found = compare(results, key, name, other, field);
      return found && formatRatio(found);
    });
  const present = (pairs: readonly (readonly [string, string])[]) =>
    pairs.filter((pair) => pair.every((name) => names.includes(name)));
  const ours = names.filter((name) => contenders[name]!.program === 'tymbal');
  const pairs = ours.flatMap((name) => contenders[name]!.against.map((other) => [name, other] as const));
  printTable(
    ['Requests a second', ...head],
    present([...pairs, ['hono', 'fastify'], ['nest', 'fastify'], ['elysia', 'fastify']]).map((pair) =>
      comparison(...pair),
    ),
  );
  printTable(
    ['Thousands a second; CPU µs a request', ...head],
    names.map((name) =>
      row(label(name), (key) => {
        const samples = results.get(key)![name];
        const median = (field: keyof Sample): number => spread(samples!.map((sample) => sample[field])).median;
        return samples && `${formatRate(median('rate') / 1000)}; ${formatRate(median('cpu'))}`;
      }),
    ),
  );
  printTable(
    ['Idle time of wrk’s core', ...head],
    ['tymbal', 'native', 'fastify', 'elysia', 'fetch', 'hono-bun']
      .filter((name) => names.includes(name))
      .map((name) =>
        row(label(name), (key) => {
          const samples = results.get(key)![name];
          return samples && `${Math.round(100 * spread(samples.map(({ headroom }) => headroom)).median)}%`;
        }),
      ),
  );
  printTable(
    ['The event loop’s CPU time for a request', ...head],
    present([['fastify', 'thread']]).map((pair) => comparison(...pair, 'loopCpu')),
  );
  printTable(
    ['p99 latency', ...head],
    present([
      ['tymbal', 'fastify'],
      ['native', 'fastify'],
    ]).map((pair) => comparison(...pair, 'p99')),
  );
}

function chartGroup(results: Results, key: string): ChartGroup {
  const bars = ['native', 'tymbal', 'fastify', 'hono', 'nest', 'elysia'].flatMap((name) => {
    const value = compare(results, key, name, 'fastify')?.median;
    const { label, program } = contenders[name]!;
    return value === undefined ? [] : { label, value, text: value.toFixed(2), ours: program === 'tymbal' };
  });
  return { title: `${titleOf(key)}: requests a second ÷ Fastify’s`, bars };
}
