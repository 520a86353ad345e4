import assert from 'node:assert/strict';
import { after, describe, it } from 'node:test';
import * as tymbal from 'tymbal';
import { Cacheable, CacheEvict, Inject, Retryable, Service, Transactional } from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import { checkMany, interpreterOf } from '../../packages/core/src/features/transactions/programs.fixture.js';
import { until } from '../support/client.fixture.js';
import { postgresRelay } from './postgres-relay.fixture.js';
import { postgres } from './postgres.fixture.js';
import { recipes } from './recipes.fixture.js';

const { load, library } = recipes('databases', 'transactions');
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
await ask('create table writes (id int); create table twins (id bigint unique deferrable initially deferred)');

const runners = {
  kysely: async (db, text) => (await kysely.sql.raw(text).execute(db)).rows,
  drizzle: async (db, text) => (await db.execute(text)).rows,
  typeorm: (db, text) => db.query(text),
};
const modules = await Promise.all(Object.keys(runners).map((name) => load(`${name}.js`)));
const statements = {
  write: (id) => `insert into writes values (${id})`,
  bad: () => 'select 1 / 0',
  refused: () => 'insert into twins values (txid_current()), (txid_current())',
};
const saved = async () => (await ask('select id from writes order by id')).map(({ id }) => id);
const noneOpen = async () => (await ask("select from pg_stat_activity where state like 'idle in trans%'")).length === 0;

Object.entries(runners).forEach(([name, runOn], index) => {
  const { Transactions, SourceConfiguration = PoolConfiguration } = modules[index];
  const send = (manager, command, id?) => runOn(manager.db, statements[command]?.(id) ?? `select '${command}'`);

  async function start(t, components, connections) {
    await ask('delete from writes');
    let app;
    t.after(() => app.close());
    const relay = await postgresRelay(t, url);
    const args = [`--database.url=${relay.url}`, `--database.connections=${connections}`];
    app = await createTestApp({ components: [SourceConfiguration, ...components], config: { args }, logger: false });
    return { app, relay };
  }

  @Service()
  class Bank {
    constructor(@Inject(Transactions) readonly manager) {}

    @Cacheable('count') async count() {
      return (await runOn(this.manager.db, 'select id from writes')).length;
    }

    /** Each attempt takes the next fault. */
    @Retryable({ delay: 0, attempts: 10 })
    @CacheEvict('count', { all: true })
    @Transactional()
    async move(...faults) {
      await send(this.manager, 'write', 1);
      await send(this.manager, faults[0]?.shift() ?? 'none').catch(() => {});
    }
  }

  describe(`the manager for ${name}`, () => {
    it('saves and announces exactly what the model says', async (t) => {
      const database = {
        reset: () => ask('delete from writes'),
        send: async (...args) => send(...args),
        saved,
        assertIdle: () => until(noneOpen, 'the end of every transaction'),
      };
      const { components, Interpreter } = interpreterOf(tymbal, Transactions, database);
      const { app } = await start(t, components, 60);
      await checkMany(app.get(Interpreter), database, 150);
    });

    it('moves once when the answer to a commit is lost, and retries only a certain rollback', async (t) => {
      const { app } = await start(t, [Transactions, Bank], 2);
      const bank = app.get(Bank);
      assert.equal(await bank.count(), 0);
      await assert.rejects(bank.move(['lost after']), { commitOutcome: 'unknown' });
      assert.equal(await bank.count(), 1);
      await assert.rejects(bank.move(['lost before']), { commitOutcome: 'unknown' });
      await bank.move(['refused', 'bad']);
      assert.deepEqual(await saved(), [1, 1]);
    });

    it('gets back the connections that are lost at BEGIN', async (t) => {
      const { app, relay } = await start(t, [Transactions, Bank], 2);
      relay.chance = (moment) => moment === 'begin' && relay.cuts < 6;
      await app.get(Bank).move();
      assert.deepEqual([relay.cuts, await saved()], [6, [1]]);
    });
  });
});
