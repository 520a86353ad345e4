import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { after, it } from 'node:test';
import { setTimeout as pause } from 'node:timers/promises';
import { trace } from '@opentelemetry/api';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { createApp, Service } from 'tymbal';
import { Job, Jobs, postgres as extension } from 'tymbal/postgres';
import { backendOf } from '../postgres/backend.fixture.js';
import { Runs } from '../postgres/database.fixture.js';
import { Chores, listening, signal, until } from '../postgres/jobs.fixture.js';
import { recordLogs } from '../support/serve.fixture.js';
import { postgresRelay } from './postgres-relay.fixture.js';
import { postgres } from './postgres.fixture.js';

const { url, restart } = await postgres({ after });
const backend = backendOf(url);
const fresh = () => ({ url, schema: backend.freshSchema() });
const count = async (db, from) => (await db.query(`select from ${from}`)).rowCount;

it('starts ten instances at once on an empty database, which run each job once', async (t) => {
  const settings = { ...fresh(), connections: 2 };
  const fleet = await Promise.all(Array.from({ length: 10 }, () => listening(t, settings)));
  const ran = [];
  for (const { chores } of fleet) chores.act = (n) => ran.push(n);
  await Promise.all(Array.from({ length: 50 }, (_, n) => fleet[n % 10].jobs.of(Chores).atomic(n)));
  await until(async () => (await count(fleet[0].db, `${settings.schema}_jobs.job`)) === 0);
  assert.deepEqual([ran.length, new Set(ran).size], [50, 50]);
});

it('makes a queue for transactions that hold the whole pool, and no table before that', async (t) => {
  const settings = { ...fresh(), connections: 2 };
  const { app, db } = await backend.start(t, { settings, components: [Runs] });
  assert.equal(await count(db, `pg_namespace where nspname = '${settings.schema}_jobs'`), 0);
  const adding = Array.from({ length: 4 }, () => app.get(Runs).required(() => app.get(Jobs).of(Chores).plain()));
  assert.equal(new Set(await Promise.all(adding)).size, 4);
});

it('takes no jobs after start, or with jobs: false, and announces them', async (t) => {
  const settings = fresh();
  const { jobs, db } = await listening(t, { ...settings, jobs: false });
  const started = await createApp({ components: [Chores], logger: false, extensions: [extension(settings)] }).start();
  t.after(() => started.close());
  await listening(t, settings, [Chores]).then(async ({ app }) => {
    const { rows } = await db.query(`select query from pg_stat_activity where query like 'listen "tymbal_jobs%'`);
    await app.close();
    const client = await db.pool.connect();
    await client.query(rows.at(-1).query);
    const heard = once(client, 'notification');
    await jobs.of(Chores).plain();
    assert.equal((await heard)[0].payload, 'plain');
    client.release(true);
  });
  await pause(800);
  assert.equal(await count(db, `${settings.schema}_jobs.job where state = 'created'`), 1);
});

it('does not begin a keyed job until each transaction that added it has ended', async (t) => {
  const { jobs, chores } = await listening(t, { ...fresh(), jobs: false });
  const [added, go] = [signal(), signal()];
  let runs = 0;
  chores.act = () => runs++;
  const keyed = jobs.of(Chores, { key: 'k' });
  await keyed.plain();
  const second = chores.together(() =>
    keyed
      .plain()
      .then(added.give)
      .then(() => go.given),
  );
  await added.given;
  await jobs.drain();
  const early = runs;
  go.give();
  await second;
  await jobs.drain();
  assert.deepEqual([early, runs], [0, 1]);
});

it("writes a job's rows once when its commit, or the answer, is lost", async (t) => {
  const relay = await postgresRelay(t, url);
  const settings = { ...fresh(), url: relay.url, jobs: false };
  const { jobs, chores, db } = await listening(t, settings);
  await db.query('create table lost (moment text)');
  for (const moment of ['before', 'after']) {
    let runs = 0;
    chores.act = () => db.query(`insert into lost values ('${moment}') -- ${runs++ === 0 ? `lost ${moment}` : ''}`);
    await jobs.of(Chores).atomic();
    await jobs.drain();
    assert.deepEqual([runs, await count(db, `lost where moment = '${moment}'`)], [moment === 'before' ? 2 : 1, 1]);
  }
  assert.equal(relay.cuts, 2);
});

it('lets a running job finish at shutdown, and takes no other', async (t) => {
  const settings = fresh();
  const [{ app, jobs, chores }, { db }] = [await listening(t, settings), await backend.start(t)];
  const [begun, go] = [signal(), signal()];
  chores.act = () => (begun.give(), go.given);
  await jobs.of(Chores).patient();
  await jobs.of(Chores).patient();
  await begun.given;
  const closed = app.close();
  await pause(200);
  go.give();
  await closed;
  assert.deepEqual((await db.query(`select state from ${settings.schema}_jobs.job`)).rows, [{ state: 'created' }]);
});

it('continues the trace in which a job was added', async (t) => {
  new NodeTracerProvider().register();
  const { jobs, chores } = await listening(t, fresh());
  const seen = new Promise((resolve) => (chores.act = () => resolve(trace.getActiveSpan().spanContext().traceId)));
  const added = trace.getTracer('test').startActiveSpan('add', async (span) => {
    await jobs.of(Chores).plain();
    return span.spanContext().traceId;
  });
  assert.equal(await seen, await added);
});

it('reports @Job without postgres()', async () => {
  @Service()
  class Lone {
    @Job('lone') run() {}
  }
  const said = async (type) => {
    const { logs, logger } = recordLogs();
    const starting = createApp({ components: [type], logger }).start();
    return starting.then((app) => app.close().then(() => `warned ${JSON.stringify(logs)}`), String);
  };
  assert.match(await said(Lone), /@Job.*postgres/);
});

it("runs a killed instance's job, added on a thread, while a long one keeps its claim", async (t) => {
  const { db } = await backend.start(t);
  await db.query('create table done (id int)');
  const env = { ...process.env, DATABASE_URL: url };
  const child = fork(new URL('postgres-jobs-program.fixture.js', import.meta.url), { env });
  t.after(() => child.kill('SIGKILL'));
  const [{ port }] = await once(child, 'message');
  const running = once(child, 'message');
  assert.deepEqual(await (await fetch(`http://127.0.0.1:${port}/`, { method: 'POST' })).json(), {
    isMainThread: false,
  });
  await running;
  await until(() => count(db, `tymbal_jobs.job where state = 'failed' and output::text like '%cannot have @Offload%'`));
  await db.query(`delete from tymbal_jobs.job where name = 'away'`);
  const fleet = [await listening(t, { url, schema: 'tymbal' }), await listening(t, { url, schema: 'tymbal' })];
  const go = signal();
  for (const instance of fleet) {
    instance.chores.act = async (id) => {
      await instance.db.query('insert into done values ($1)', [id]);
      if (id === 8) await go.given;
    };
  }
  await fleet[0].jobs.of(Chores).strict(8);
  child.kill('SIGKILL');
  await until(() => count(db, `tymbal_jobs.job where name = 'strict' and started_on < now() - interval '12.5 s'`));
  go.give();
  await until(async () => (await count(db, 'tymbal_jobs.job')) === 0);
  assert.deepEqual((await db.query('select id from done order by 1')).rows, [{ id: 7 }, { id: 8 }]);
});

it('goes on after the database has restarted, without running a finished job again', async (t) => {
  const settings = fresh();
  const { jobs, chores, db } = await listening(t, settings);
  const ran = [];
  const restarted = signal();
  chores.act = async (n) => {
    ran.push(n);
    if (n !== 1) return;
    restarted.give(restart());
    await until(() =>
      db.query('select 1').then(
        () => false,
        () => true,
      ),
    );
  };
  await jobs.of(Chores).plain(1);
  await restarted.given;
  await until(() =>
    jobs
      .of(Chores)
      .plain(2)
      .catch(() => false),
  );
  await until(async () => (await count(db, `${settings.schema}_jobs.job`)) === 0);
  assert.deepEqual(ran, [1, 2]);
});
