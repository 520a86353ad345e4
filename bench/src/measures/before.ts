import { formatRatio, printTable } from '../report.js';
import { interleave, ratio, warmUp } from '../rounds.js';
import { ServerProcess, type Launch } from '../server-process.js';
import { workloads } from '../workloads.js';
import { wrk } from '../wrk.js';
import type { ThroughputPlan } from './throughput.js';

const SIDES = ['after', 'before'];

/** This checkout beside another, whose benchmark has been built: what a change has cost. */
export async function beforeAndAfter(plan: ThroughputPlan, checkout: string): Promise<void> {
  const start = (side: string, launch: Launch = {}): Promise<ServerProcess> =>
    ServerProcess.start('tymbal', { ...launch, checkout: side === 'before' ? checkout : undefined });
  const rows: string[][] = [];
  const compare = async (title: string, rounds: number, measure: (side: string) => Promise<number>): Promise<void> => {
    await warmUp(SIDES, measure);
    const { after, before } = await interleave(SIDES, { ...plan, rounds }, measure);
    rows.push([title, formatRatio(ratio(after!, before!))]);
  };
  const compareRates = async (keys: readonly string[], suffix: string, launch?: Launch): Promise<void> => {
    const servers: Record<string, ServerProcess> = {
      after: await start('after', launch),
      before: await start('before', launch),
    };
    for (const key of keys) {
      const workload = workloads[key]!;
      for (const server of Object.values(servers)) await server.check(workload);
      const rate = async (side: string): Promise<number> => (await wrk(servers[side]!, workload, plan)).rate;
      await compare(`Requests a second, (${key})${suffix}`, plan.rounds, rate);
    }
    for (const server of Object.values(servers)) await server.stop();
  };

  // The database's workload says little about the framework.
  await compareRates(
    plan.workloads.filter((key) => key !== 'g'),
    '',
  );
  await compareRates(['b'], ' on the pool', { env: { SERVER_EXECUTOR: 'pool' }, cores: '0,1' });
  // A start is short and noisy, so it gets more rounds.
  await compare('Time from start to first answer', plan.rounds * 3, async (side) => {
    const began = performance.now();
    const server = await start(side, { env: { ROUTES: '200' } });
    await server.check(workloads.a!);
    const time = performance.now() - began;
    await server.stop();
    return time;
  });
  printTable(['This checkout ÷ the other', 'Ratio'], rows);
}
