import { setTimeout as pause } from 'node:timers/promises';
import { PgBoss } from 'pg-boss';
import { createApp, Service, Transactional } from 'tymbal';
import { Job, Jobs, postgres } from 'tymbal/postgres';
import { formatRate, printComparisons, printTable } from '../report.js';
import { interleave, ratio, spread, warmUp, type Plan } from '../rounds.js';
import { postgres as startPostgres } from '../surroundings.js';

const SIDES = ['tymbal', 'pg-boss'];
const AT_ONCE = 5;
const JOBS_A_SECOND = 250;
const WAKINGS = 41;

@Service()
class Tasks {
  onRun = (): void => {};

  constructor(private readonly jobs: Jobs) {}

  @Job('task', { concurrency: AT_ONCE })
  async run(_order: { id: number }): Promise<void> {
    this.onRun();
  }

  /** Gives the time just before its commit. */
  @Transactional()
  async add(): Promise<number> {
    await this.jobs.of(Tasks).run({ id: 0 });
    return performance.now();
  }
}

async function inParallel(loop: () => Promise<void>): Promise<void> {
  await Promise.all(Array.from({ length: AT_ONCE }, loop));
}

/** Jobs beside bare pg-boss, each added and completed singly; and how soon an idle worker begins one. */
export async function jobs(plan: Plan): Promise<void> {
  const url = `postgres://postgres@/postgres?host=${startPostgres()}`;
  const make = () => createApp({ components: [Tasks], logger: false, extensions: [postgres({ url })] });
  const count = Math.ceil(plan.seconds * JOBS_A_SECOND);

  const app = await make().start();
  const boss = await new PgBoss({ connectionString: url }).start();
  await boss.createQueue('task');
  let ran = 0;
  app.get(Tasks).onRun = () => void ran++;
  // pg-boss's own workers pause between polls, so it is driven as fast as it goes.
  const takeBare = async (): Promise<void> => {
    for (let [job] = await boss.fetch('task'); job !== undefined; [job] = await boss.fetch('task')) {
      ran++;
      await boss.complete('task', job.id);
    }
  };
  const measure = async (side: string): Promise<{ added: number; run: number }> => {
    const isOurs = side === 'tymbal';
    const add = (id: number) => (isOurs ? app.get(Jobs).of(Tasks).run({ id }) : boss.send('task', { id }));
    let next = 0;
    ran = 0;
    const began = performance.now();
    await inParallel(async () => {
      while (next < count) await add(next++);
    });
    const filled = performance.now();
    await (isOurs ? app.get(Jobs).drain() : inParallel(takeBare));
    if (ran !== count) throw new Error(`${side} ran ${ran} of ${count} jobs.`);
    return { added: (count * 1000) / (filled - began), run: (count * 1000) / (performance.now() - filled) };
  };
  await warmUp(SIDES, measure);
  const results = await interleave(SIDES, plan, measure);
  await Promise.all([app.close(), boss.stop()]);
  printComparisons(
    (['added', 'run'] as const).map((what) => {
      const [ours, bare] = SIDES.map((side) => results[side]!.map((result) => result[what]));
      const figures = `${formatRate(spread(ours!).median)} and ${formatRate(spread(bare!).median)}`;
      return { title: `Jobs ${what} a second ÷ bare pg-boss`, figures, ratio: ratio(ours!, bare!) };
    }),
  );

  const worker = await make().listen(0);
  const tasks = worker.get(Tasks);
  const waits: number[] = [];
  while (waits.length < WAKINGS) {
    await pause(30);
    const begun = new Promise<number>((resolve) => (tasks.onRun = () => resolve(performance.now())));
    const committed = await tasks.add();
    waits.push((await begun) - committed);
  }
  await worker.close();
  const row = ['From a commit until an idle worker begins', `${spread(waits).median.toFixed(1)} ms`];
  printTable(['Measure', 'Median'], [row]);
}
