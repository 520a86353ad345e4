// npm run bench -- [measure ...] [--rounds 5] [--seconds 2] [--workloads abcdef] [--peers fastify,hono] [--chart file]
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { offload } from './measures/offload.js';
import { manyRoutes, startUp } from './measures/scale.js';
import { peerNames, throughput, type ThroughputPlan } from './measures/throughput.js';
import { workloads } from './workloads.js';

const measures: Readonly<Record<string, (plan: ThroughputPlan) => Promise<void>>> = {
  throughput,
  start: startUp,
  routes: manyRoutes,
  offload,
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '5' },
    seconds: { type: 'string', default: '2' },
    workloads: { type: 'string', default: Object.keys(workloads).join('') },
    peers: { type: 'string', default: peerNames.join() },
    chart: { type: 'string' },
  },
});

function among(given: readonly string[], known: readonly string[]): readonly string[] {
  const unknown = given.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`"${unknown}" is not one of ${known.join(', ')}.`);
  return given;
}

function cpuTicks(): { readonly all: number; readonly stolen: number } {
  const ticks = readFileSync('/proc/stat', 'utf8').split(/\s+/).slice(1, 9).map(Number);
  return { all: ticks.reduce((sum, each) => sum + each), stolen: ticks[7]! };
}

const plan: ThroughputPlan = {
  rounds: Number(values.rounds),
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
const before = cpuTicks();
for (const name of chosen) await measures[name]!(plan);
const after = cpuTicks();
const stolen = (100 * (after.stolen - before.stolen)) / (after.all - before.all);
console.log(
  `A virtual machine's host took ${stolen.toFixed(0)}% of the time. Above a few percent, expect wide ranges.`,
);
process.exit(0);
