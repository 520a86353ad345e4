import assert from 'node:assert/strict';
import { after, it } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { Scheduled, Service } from 'tymbal';
import { nats } from 'tymbal/nats';
import { Database, postgres as extension, RateLimitTable } from 'tymbal/postgres';
import { createTestApp } from 'tymbal/testing';
import { backendOf } from '../postgres/backend.fixture.js';
import { fleetSuite } from '../postgres/fleet.fixture.js';
import { until } from '../support/client.fixture.js';
import { natsServer } from './nats.fixture.js';
import { postgres } from './postgres.fixture.js';
import { temporaryFolder } from './programs.fixture.js';

const { url } = await postgres({ after });
const backend = backendOf(url);

fleetSuite(backend);

function jobOf(schedule, length) {
  const runs = [];
  @Service()
  class Chore {
    @Scheduled({ ...schedule, exclusive: true }) async run() {
      const run = { start: Date.now() };
      runs.push(run);
      await setTimeout(length);
      run.end = Date.now();
    }
  }
  return { runs, components: [Chore] };
}

async function runsOnThree(t, schedule, length) {
  const { runs, components } = jobOf(schedule, length);
  const settings = { schema: backend.freshSchema() };
  const instances = await Promise.all([1, 2, 3].map(() => backend.start(t, { components, settings })));
  await until(() => runs.length >= 7);
  await Promise.all(instances.map(({ app }) => app.close()));
  return runs;
}

const tablesIn = async (db, schema) =>
  (await db.query('select tablename from pg_tables where schemaname = $1', [schema])).rows.map((row) => row.tablename);

it('three instances run each due time once', async (t) => {
  const runs = await runsOnThree(t, { fixedRate: 200 }, 0);
  // One run may be late enough to fall in the next one's time.
  assert.ok(runs.length <= Math.floor(runs.at(-1).start / 200) - Math.floor(runs[0].start / 200) + 2);
});

it('runs do not overlap, and the rest counts from the end of any instance’s', async (t) => {
  for (const [schedule, rest] of [
    [{ fixedRate: 30 }, 0],
    [{ fixedDelay: 150 }, 148],
  ]) {
    const runs = await runsOnThree(t, schedule, 100);
    for (const [at, run] of runs.slice(1).entries()) assert.ok(run.start - runs[at].end >= rest);
  }
});

it("a clock that is ahead runs nothing before the database's time", async (t) => {
  const { now } = Date;
  const ahead = t.mock.method(Date, 'now', () => now() + 1500);
  const { runs, components } = jobOf({ fixedRate: 10 }, 0);
  const began = now();
  const { app, logs } = await backend.start(t, { components });
  await until(() => runs.length > 0);
  ahead.mock.restore();
  assert.ok(now() - began >= 1490);
  assert.ok(logs.some(({ msg }) => /ahead of the database/.test(msg)));
  await app.close();
});

it('NATS keeps the schedules in either order, unless it has no servers', async (t) => {
  const broker = await natsServer(t, { config: `jetstream { store_dir: "${temporaryFolder(t)}" }` });
  for (const servers of [broker.url, []]) {
    for (const order of ['slice', 'toReversed']) {
      const schema = backend.freshSchema();
      const { runs, components } = jobOf({ fixedRate: 50 }, 0);
      const extensions = [nats({ servers }), extension({ url, schema })][order]();
      const app = await createTestApp({ components, extensions, logger: false });
      t.after(() => app.close());
      await until(() => runs.length > 0);
      assert.equal((await tablesIn(app.get(Database), schema)).includes('schedules'), servers !== broker.url);
      await app.close();
    }
  }
});

it('what is not used makes no table and does not listen', async (t) => {
  const schema = backend.freshSchema();
  const settings = { schema, url: `${url}?application_name=unused` };
  const { db } = await backend.start(t, { settings });
  assert.deepEqual(await tablesIn(db, schema), []);
  assert.equal((await db.query("select from pg_stat_activity where application_name = 'unused'")).rowCount, 1);
});

it('instances share counts exactly, with their pools full, and remove expired rows', async (t) => {
  const schema = backend.freshSchema();
  const options = { settings: { schema, connections: 1 }, rateLimit: { limit: 1, window: 1, store: RateLimitTable } };
  const instances = [await backend.start(t, options), await backend.start(t, options)];
  const held = await Promise.all(instances.map(({ db }) => db.pool.connect()));
  const keys = Array.from({ length: 50 }, (_, at) => `key ${at}`);
  const counts = [];
  const count = async ({ app }, at) => {
    for (let round = 0; round < 20; round++) {
      const hit = async (key) => counts.push(`${key} ${(await app.get(RateLimitTable).hit(key, 60_000)).count}`);
      await Promise.all((at === 0 ? keys : keys.toReversed()).map(hit));
    }
  };
  await Promise.all(instances.map(count)).finally(() => held.forEach((client) => client.release()));
  assert.equal(new Set(counts).size, 2000);

  const { db } = instances[0];
  await db.query(`insert into ${schema}.rate_limits select n, 1, 0 from generate_series(1, 4500) as n`);
  await backend.start(t, options);
  await until(async () => (await db.query(`select from ${schema}.rate_limits`)).rowCount === keys.length);
});
