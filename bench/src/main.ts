// npm run bench -- [measure ...] [--rounds 7] [--spare 2] [--seconds 1]
//   [--workloads abcdefg] [--peers fastify,hono] [--chart file] [--before checkout]
import { spawnSync } from 'node:child_process';
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { beforeAndAfter } from './measures/before.js';
import { channels } from './measures/channels.js';
import { jobs } from './measures/jobs.js';
import { lighterLoad } from './measures/lighter-load.js';
import { offload } from './measures/offload.js';
import { remote } from './measures/remote.js';
import { manyRoutes, startUp } from './measures/scale.js';
import { peerNames, throughput, type ThroughputPlan } from './measures/throughput.js';
import { transactions } from './measures/transactions.js';
import { spread, stolenShares } from './rounds.js';
import { workloads } from './workloads.js';

const measures: Readonly<Record<string, (plan: ThroughputPlan) => Promise<void>>> = {
  throughput,
  lighter: lighterLoad,
  start: startUp,
  routes: manyRoutes,
  offload,
  remote,
  channels,
  transactions,
  jobs,
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '7' },
    spare: { type: 'string', default: '2' },
    seconds: { type: 'string', default: '1' },
    workloads: { type: 'string', default: Object.keys(workloads).join('') },
    peers: { type: 'string', default: peerNames.join() },
    chart: { type: 'string' },
    before: { type: 'string' },
  },
});

function among(given: readonly string[], known: readonly string[]): readonly string[] {
  const unknown = given.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`"${unknown}" is not one of ${known.join(', ')}.`);
  return given;
}

const plan: ThroughputPlan = {
  rounds: Number(values.rounds),
  spare: Number(values.spare),
  seconds: Number(values.seconds),
  workloads: among([...values.workloads], Object.keys(workloads)),
  peers: among(values.peers.split(','), peerNames),
  chart: values.chart,
};
const chosen = among(positionals.length > 0 ? positionals : Object.keys(measures), Object.keys(measures));
if (availableParallelism() < 2 || ['wrk', 'taskset'].some((tool) => spawnSync(tool, ['--version']).error)) {
  throw new Error('The benchmark needs Linux, two cores, taskset and wrk.');
}

console.log(`Node ${process.version} on ${cpus()[0]!.model.trim()}; ${plan.rounds} rounds of ${plan.seconds} s\n`);
if (values.before !== undefined) await beforeAndAfter(plan, values.before);
else for (const name of chosen) await measures[name]!(plan);
const { median, max } = spread(stolenShares.map((share) => Math.round(share * 100)));
console.log(`In the rounds that were kept, the machine's host took ${median}% of the time, and at most ${max}%.`);
process.exit(0);
