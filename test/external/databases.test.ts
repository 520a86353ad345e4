import assert from 'node:assert/strict';
import { after, it } from 'node:test';
import { Ctx, createApp, Inject, PostMapping, RestController, Service, Transactional } from 'tymbal';
import { until } from '../support/client.fixture.js';
import { postgres } from './postgres.fixture.js';
import { recipes } from './recipes.fixture.js';

const { load, library } = recipes('databases');
const [{ default: pg }, kysely, { PoolConfiguration }] = await Promise.all([
  library('pg'),
  library('kysely'),
  load('pool.js'),
]);
let watcher;
after(() => watcher.end());
const { url } = await postgres({ after });
watcher = new pg.Pool({ connectionString: url, max: 1 });
const ask = async (text) => (await watcher.query(text)).rows;
await ask(
  'create table halves (id int, side text, unique (id, side) deferrable initially deferred); create table orders (sku text unique)',
);
const config = { args: [`--database.url=${url}`, '--database.connections=3'] };

const runners = {
  kysely: async (db, text) => (await kysely.sql.raw(text).execute(db)).rows,
  drizzle: async (db, text) => (await db.execute(text)).rows,
  typeorm: (db, text) => db.query(text),
};

const modules = Object.fromEntries(
  await Promise.all(Object.keys(runners).map(async (name) => [name, await load(`${name}.js`)])),
);

for (const [name, runOn] of Object.entries(runners)) {
  const { Transactions, SourceConfiguration = PoolConfiguration } = modules[name];
  let gate;

  @Service()
  class Halves {
    constructor(@Inject(Transactions) readonly transactions) {}
    run(text) {
      return runOn(this.transactions.db, text);
    }
    async write(id, side, fails?) {
      await this.run(`insert into halves values (${id}, '${side}')`);
      if (fails) await this.run('select 1 / 0');
    }
    @Transactional() async joined(...args) {
      await this.write(...args);
    }
    @Transactional({ propagation: 'nested' }) async nested(...args) {
      await this.write(...args);
    }
    @Transactional({ propagation: 'requiresNew' }) async apart(...args) {
      await this.write(...args);
    }
    @Transactional() async around(work) {
      await work();
    }
    @Transactional({ isolation: 'serializable', readOnly: true }) async modes() {
      return this.run(
        "select current_setting('transaction_isolation') || ' ' || current_setting('transaction_read_only') as modes",
      );
    }
  }

  @RestController()
  class Routes {
    constructor(readonly halves: Halves) {}
    @Transactional()
    @PostMapping('/:id/:fate', { timeout: 5000 })
    async pair(id: number, fate: string) {
      await this.halves.joined(id, 'left');
      await Promise.allSettled([this.halves.nested(id, 'undone', true), this.halves.nested(id, 'right')]);
      if (fate === 'throws') throw new Error('No');
      if (fate === 'doomed') await this.halves.joined(id, 'more', true).catch(() => {});
      if (fate === 'commit-fails') await this.halves.joined(id, 'left');
    }
    @Transactional()
    @PostMapping('/slow/:id/:checks', { timeout: 50 })
    async slow(id: number, checks: boolean, @Ctx() ctx) {
      await this.halves.joined(id, 'left');
      await gate;
      await this.halves.joined(id, 'right');
      if (checks) ctx.signal.throwIfAborted();
    }
  }

  it(`${name}: nothing is half written, and no connection is left out`, async (t) => {
    await ask('truncate halves');
    const app = await createApp({
      components: [SourceConfiguration, Transactions, Halves, Routes],
      config,
      logger: false,
      signals: false,
    }).listen(0);
    t.after(() => app.close());
    const post = async (path) => (await fetch(app.url + path, { method: 'POST' })).status;
    const stored = async () =>
      (await ask("select id, string_agg(side, ' ' order by side) as sides from halves group by id order by id")).map(
        ({ id, sides }) => `${id} ${sides}`,
      );
    const open = async () =>
      (await ask("select 1 from pg_stat_activity where state like 'idle in transaction%'")).length;

    const fates = Array.from({ length: 120 }, (_, id) => ['commits', 'throws', 'doomed', 'commit-fails'][id % 4]);
    assert.deepEqual(
      await Promise.all(fates.map((fate, id) => post(`/${id}/${fate}`))),
      fates.map((fate) => (fate === 'commits' ? 204 : 500)),
    );
    assert.deepEqual(
      await stored(),
      fates.flatMap((fate, id) => (fate === 'commits' ? `${id} left right` : [])),
    );
    assert.equal(await open(), 0);

    await ask('truncate halves');
    const halves = app.get(Halves);
    assert.deepEqual(await halves.modes(), [{ modes: 'serializable on' }]);
    await assert.rejects(halves.around(async () => (await halves.apart(1, 'apart'), halves.joined(1, 'undone', true))));

    // Three at once, so each connection must have come back. They time out, and then the shutdown begins.
    let release;
    gate = new Promise((resolve) => (release = resolve));
    assert.deepEqual(
      await Promise.all(['2/false', '3/true', '4/false'].map((path) => post(`/slow/${path}`))),
      [504, 504, 504],
    );
    await until(async () => (await open()) === 3);
    const closing = app.close();
    setImmediate(release);
    await closing;
    assert.deepEqual(await stored(), ['1 apart', '2 left right', '4 left right']);
    await until(
      async () => (await ask("select 1 from pg_stat_activity where backend_type = 'client backend'")).length === 1,
    );
  });
}

it('a job exists exactly if its order does, is retried, and survives a restart', async (t) => {
  const [{ Transactions }, { Jobs, Mailer }, { Orders }] = await Promise.all(
    ['kysely.js', 'jobs.js', 'outbox.js'].map(load),
  );
  const start = async () => {
    const app = await createApp({
      components: [PoolConfiguration, Transactions, Mailer, Jobs, Orders],
      config,
      logger: false,
    }).start();
    t.after(() => app.close());
    return app;
  };
  const sent = [];
  t.mock.method(Mailer.prototype, 'confirm', async (sku) => assert.ok(sent.push(sku) > 1));
  const first = await start();
  await first.get(Jobs).boss.offWork('confirm');
  await first.get(Orders).place('A');
  await assert.rejects(first.get(Orders).place('A'), /duplicate key/);
  await first.close();
  await start();
  await until(async () => (await ask('select state from pgboss.job')).map(({ state }) => state).join() === 'completed');
  assert.deepEqual(sent, ['A', 'A']);
});
