import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import { pino } from 'pino';
import { createApp, Scheduled, Service } from '../../index.js';
import type { Schedule } from './scheduled.js';

/** An application that has not started, and the warnings and errors that it logs. */
function prepare(components, options = {}) {
  const logged = [];
  const logger = pino({ level: 'warn' }, { write: (line) => logged.push(JSON.parse(line).msg) });
  const extensions = [{ name: 'route', start: (app) => app.addRoute({ method: 'GET', path: '/', handle() {} }) }];
  const app = createApp({
    components,
    logger,
    beanFactory: 'prototype',
    ...options,
    extensions: [...extensions, ...(options.extensions ?? [])],
  });
  return { app, logged };
}

function assertProblems(problems, ...expected) {
  assert.equal(problems.length, expected.length, problems.join('\n'));
  expected.forEach((pattern, index) => assert.match(problems[index], pattern));
}

async function check(components, options?) {
  const { problems } = await prepare(components, options)
    .app.start()
    .catch((error) => error);
  return problems.map(({ code, message }) => `${code} ${message}`);
}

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
  const { app, logged } = prepare([worker(schedule, () => (runs.push(Date.now() - now), work()))]);
  await app.start();
  t.mock.timers.tick(0);
  const pass = async (time: number, step = 10) => {
    for (let gone = 0; gone < time; gone += step) {
      await settle();
      t.mock.timers.tick(step);
    }
    await settle();
  };
  return { app, logged, runs, pass };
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
  const { app, runs, pass } = await follow(t, { fixedDelay: 10 }, taking(50));
  let stopped = false;
  void app.close().then(() => (stopped = true));
  await pass(40);
  assert.equal(stopped, false);
  await pass(100);
  assert.deepEqual([stopped, runs], [true, [0]]);
});

test('bad schedules are problems of the start, even where none is to run', async () => {
  const schedules = [
    { cron: '61 * * * *' },
    { cron: '0 0 30 2 *' },
    { cron: '* * * * *', timeZone: 'Mars/Base' },
    { fixedRate: 2 ** 31 },
    { fixedRate: 1, fixedDelay: 1 } as never,
  ];
  assertProblems(
    await check(
      schedules.map((schedule) => worker(schedule)),
      { schedules: false },
    ),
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
    const { app, logged } = prepare([worker({ fixedRate: 60_000, exclusive })], {
      config: { profiles },
      extensions: locked
        ? [{ name: 'lock', start: (app) => app.lockSchedules(async () => (_turn, run) => run()) }]
        : [],
    });
    await app.start();
    await app.close();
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
    const { app, logged } = prepare([Worker]);
    await app.start();
    for (let hours = 0; hours < 17 * 24; hours += 4) {
      t.mock.timers.tick(4 * hour);
      await settle();
    }
    await app.close();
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

test('none runs with `schedules: false`, with its key, or under `run`', async (t) => {
  t.mock.timers.enable({ apis: ['setTimeout', 'setInterval'] });
  const ran = async (options, use = (app, wait) => app.start().then(wait)) => {
    let runs = 0;
    const { app } = prepare([worker({ fixedRate: 100 }, () => runs++)], options);
    await use(app, () => (t.mock.timers.tick(1), settle()));
    await app.close();
    return runs > 0;
  };
  const off = { config: { env: { TYMBAL_SCHEDULES: 'Off' } } };
  assert.equal(await ran({}), true);
  assert.equal(await ran({ schedules: false }), false);
  assert.equal(await ran(off), false);
  assert.equal(await ran({ ...off, schedules: true }), true);
  assert.equal(await ran({}, (app, wait) => app.run(wait)), false);
  assertProblems(
    await check([], { config: { values: { 'tymbal.schedules': 'never' } } }),
    /tymbal.schedules is 'never'/,
  );
  assertProblems(await check([], { schedules: 'false' }), /schedules is 'false', not true or false/);
});

test('an override that is scheduled anew replaces what it inherits', async (t) => {
  t.mock.timers.enable({ apis: ['setTimeout', 'setInterval'] });
  const runs = [];
  @Service()
  class Heir extends worker({ fixedRate: 60_000 }) {
    @Scheduled({ fixedRate: 60_000, initialDelay: 50 }) work() {
      runs.push(this.constructor.name);
    }
  }
  @Service()
  class Grandchild extends Heir {}
  const { app } = prepare([Grandchild]);
  await app.start();
  t.mock.timers.tick(10);
  assert.deepEqual(runs, []);
  t.mock.timers.tick(40);
  await app.close();
  assert.deepEqual(runs, ['Grandchild']);
});
