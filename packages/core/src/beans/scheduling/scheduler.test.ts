import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import { assertProblems, check, configOf, prepare } from '../container/container.fixture.js';
import { Service } from '../declarations/decorators.js';
import { Scheduled, type Schedule } from './scheduled.js';

const settle = () => new Promise((resolve) => setImmediate(resolve));

function worker(schedule: Schedule, work: () => unknown = () => {}) {
  @Service()
  class Worker {
    @Scheduled(schedule) work() {
      return work();
    }
  }
  return Worker;
}

async function follow(t: TestContext, schedule: Schedule, work: () => unknown = () => {}, now = 0) {
  t.mock.timers.enable({ apis: ['setTimeout', 'setInterval', 'Date'], now });
  const runs: number[] = [];
  const { container, logged } = prepare([worker(schedule, () => (runs.push(Date.now() - now), work()))]);
  await container.start();
  container.startSchedules();
  t.mock.timers.tick(0);
  const pass = async (time: number, step = 10) => {
    for (let gone = 0; gone < time; gone += step) {
      await settle();
      t.mock.timers.tick(step);
    }
    await settle();
  };
  return { container, logged, runs, pass };
}
const taking = (time: number) => () => new Promise((resolve) => setTimeout(resolve, time));

test('a fixed rate passes over the times that come during a run', async (t) => {
  const { runs, pass } = await follow(t, { fixedRate: 100, initialDelay: 20 }, taking(150));
  await pass(500);
  assert.deepEqual(runs, [20, 220, 420]);
});

test('a fixed delay counts from the end of a run', async (t) => {
  const { runs, pass } = await follow(t, { fixedDelay: 100 }, taking(50));
  await pass(400);
  assert.deepEqual(runs, [0, 150, 300]);
});

test('a throw or a rejection is logged, and the schedule goes on', async (t) => {
  let count = 0;
  const { logged, pass } = await follow(t, { fixedRate: 100 }, () =>
    count++ ? Promise.reject(new Error()) : assert.fail(),
  );
  await pass(200);
  assert.deepEqual(logged, Array(3).fill('The scheduled job Worker.work failed'));
});

test('cron follows its time zone over a change of the clocks', async (t) => {
  const hour = 3_600_000;
  const start = Date.parse('2026-03-28T00:00:00Z');
  const { runs, pass } = await follow(t, { cron: '0 9 * * *', timeZone: 'Europe/Paris' }, undefined, start);
  await pass(48 * hour, hour);
  assert.deepEqual(runs, [8 * hour, 31 * hour]);
});

test('stopping waits for the run, and none follows', async (t) => {
  const { container, runs, pass } = await follow(t, { fixedDelay: 10 }, taking(50));
  let stopped = false;
  void container.stopSchedules().then(() => (stopped = true));
  await pass(40);
  assert.equal(stopped, false);
  await pass(100);
  assert.deepEqual([stopped, runs], [true, [0]]);
});

test('bad schedules are problems of the start', () => {
  const schedules = [
    { cron: '61 * * * *' },
    { cron: '0 0 30 2 *' },
    { cron: '* * * * *', timeZone: 'Mars/Base' },
    { fixedRate: 2 ** 31 },
    { fixedRate: 1, fixedDelay: 1 } as never,
  ];
  assertProblems(
    check(...schedules.map((schedule) => worker(schedule))),
    /^TYMBAL_INVALID_SCHEDULE @Scheduled on Worker\.work has the invalid cron expression '61/,
    /never comes/,
    /unknown time zone/,
    /fixedRate 2147483648/,
    /exactly one/,
  );
});

test('an exclusive job that nothing locks is a warning in production', async (t) => {
  const { NODE_ENV = '' } = process.env;
  t.after(() => (process.env.NODE_ENV = NODE_ENV));
  const warnings = async ({ environment = '', profiles = [], exclusive = true, locked = false }) => {
    process.env.NODE_ENV = environment;
    const { container, logged } = prepare([worker({ fixedRate: 60_000, exclusive })], {
      config: configOf({}, ...profiles),
    });
    await container.start();
    if (locked) await container.lockSchedules(async () => (_turn, run) => run());
    container.startSchedules();
    await container.close();
    return logged;
  };
  const unlocked = /^@Scheduled on Worker\.work is exclusive, but nothing locks it.*nats\(\)/;
  assertProblems(await warnings({ environment: 'production' }), unlocked);
  assertProblems(await warnings({ profiles: ['eu', 'prod'] }), unlocked);
  assertProblems(await warnings({ profiles: ['eu'] }));
  assertProblems(await warnings({ environment: 'production', locked: true }));
  assertProblems(await warnings({ environment: 'production', exclusive: false }));
});

test('cron with both kinds of day runs on either, and each way that its warning gives has its meaning', async (t) => {
  const hour = 3_600_000;
  const january = async (...crons: string[]) => {
    t.mock.timers.enable({ apis: ['setTimeout', 'Date'], now: Date.parse('2027-01-01T00:00:00Z') });
    const days: number[] = [];
    @Service()
    class Worker {
      work() {
        days.push(new Date().getUTCDate());
      }
    }
    const method = Object.getOwnPropertyDescriptor(Worker.prototype, 'work');
    for (const cron of crons) Scheduled({ cron, timeZone: 'UTC' })(Worker.prototype, 'work', method);
    const { container, logged } = prepare([Worker]);
    await container.start();
    container.startSchedules();
    for (let hours = 0; hours < 17 * 24; hours += 4) {
      t.mock.timers.tick(4 * hour);
      await settle();
    }
    await container.close();
    t.mock.timers.reset();
    return { days, logged };
  };
  const { days, logged } = await january('0 0 8 1-7 * SAT');
  assert.deepEqual(days, [1, 2, 3, 4, 5, 6, 7, 9, 16]);
  const [, both, ...either] = [...logged.join().matchAll(/'(.+?)'/g)].map((match) => match[1]);
  assert.deepEqual(await january(both), { days: [2], logged: [] });
  assert.deepEqual(await january(...either), { days, logged: [] });
  assertProblems((await january('0 8 */2 * 1')).logged, /'0 8 \*\/2 \* \+1'/);
  assertProblems((await january(' 0 0 8 L * FRI 2027')).logged, /'0 0 8 L \* \+FRI 2027'/);
  assertProblems((await january('0 8 ? 1 SAT', '0 0 8 1 1 ?', '@weekly')).logged);
});
