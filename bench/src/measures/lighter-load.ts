import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { contenders } from '../contenders.js';
import { formatRatio, printTable } from '../report.js';
import { interleave, ratio, spread, warmUp } from '../rounds.js';
import { ServerProcess } from '../server-process.js';
import { browserHeaders, workloads, type Request } from '../workloads.js';
import type { ThroughputPlan } from './throughput.js';

const SMALL_WORKLOADS = 'abcd';
const pairs = [
  ['tymbal', 'fastify'],
  ['native', 'fastify'],
  ['native', 'elysia'],
  ['fetch', 'hono-bun'],
] as const;

interface Sample {
  readonly rate: number;
  /** The share of the time that the generator had nothing to do. */
  readonly headroom: number;
}

function generate(port: number, { method = 'GET', path, headers, body }: Request, seconds: number): Sample {
  const length = body === undefined ? {} : { 'Content-Length': Buffer.byteLength(body) };
  const fields = Object.entries({ Host: `127.0.0.1:${port}`, ...browserHeaders, ...headers, ...length });
  const input = [`${method} ${path} HTTP/1.1`, ...fields.map((field) => field.join(': ')), '', body].join('\r\n');
  const command = [fileURLToPath(new URL('../generator', import.meta.url)), port, 64, seconds].map(String);
  const printed = execFileSync('taskset', ['-c', '1', ...command], { input, encoding: 'utf8' });
  const [responses, micros, idle] = printed.split(' ').map(Number);
  return { rate: (responses! / micros!) * 1e6, headroom: idle! / micros! };
}

/** The closest comparisons again, with `generator.c` in place of wrk. It shows how much of a ratio is wrk's doing. */
export async function lighterLoad(plan: ThroughputPlan): Promise<void> {
  const compared = pairs.filter((pair) => pair.every((name) => name === 'tymbal' || plan.peers.includes(name)));
  const names = [...new Set(compared.flat())];
  const servers = new Map<string, ServerProcess>();
  for (const name of names) servers.set(name, await ServerProcess.start(contenders[name]!.program, contenders[name]));
  const keys = plan.workloads.filter((key) => SMALL_WORKLOADS.includes(key));
  const results: Record<string, Sample[]>[] = [];
  for (const workload of keys.map((key) => workloads[key]!)) {
    const load = async (name: string): Promise<Sample> => generate(servers.get(name)!.port, workload, plan.seconds);
    for (const server of servers.values()) await server.check(workload);
    await warmUp(names, load);
    results.push(await interleave(names, plan, load));
  }
  for (const server of servers.values()) await server.stop();

  const rates = (samples: readonly Sample[]): number[] => samples.map(({ rate }) => rate);
  const headroom = (samples: readonly Sample[]): number => spread(samples.map((each) => each.headroom)).median;
  printTable(
    ['Requests a second, with the lighter generator', ...keys.map((key) => `(${key})`)],
    [
      ...compared.map(([ours, theirs]) => [
        `${contenders[ours]!.label} ÷ ${contenders[theirs]!.label}`,
        ...results.map((result) => formatRatio(ratio(rates(result[ours]!), rates(result[theirs]!)))),
      ]),
      [
        'Its least idle time with any server',
        ...results.map((result) => `${Math.round(100 * Math.min(...Object.values(result).map(headroom)))}%`),
      ],
    ],
  );
}
