import assert from 'node:assert/strict';
import { after, describe, it } from 'node:test';
import pg from 'pg';
import * as tymbal from 'tymbal';
import { Bean, Cacheable, CacheEvict, Configuration, Inject, Retryable, Service, Transactional, Value } from 'tymbal';
import { Database, postgres as extension } from 'tymbal/postgres';
import { createTestApp } from 'tymbal/testing';
import { checkMany, interpreterOf } from '../../packages/core/src/features/transactions/programs.fixture.js';
import { until } from '../support/client.fixture.js';
import { postgresRelay } from './postgres-relay.fixture.js';
import { postgres } from './postgres.fixture.js';
import { recipes } from './recipes.fixture.js';

const { load, library } = recipes('postgres', 'transactions');
const [kysely, { Transactions }] = await Promise.all([library('kysely'), load('manager.js')]);
let watcher;
after(() => watcher.end());
const { url } = await postgres({ after });
watcher = new pg.Pool({ connectionString: url, max: 1 });
const ask = async (text) => (await watcher.query(text)).rows;
await ask('create table writes (id int); create table twins (id bigint unique deferrable initially deferred)');

@Configuration()
class KyselyConfiguration {
  @Bean(kysely.Kysely, { destroy: 'destroy' })
  kysely(@Value('postgres.url') connectionString: string, @Value('postgres.connections') max: number) {
    const pool = new pg.Pool({ connectionString, max });
    pool.on('connect', (client) => client.on('error', () => {})).on('error', () => {});
    return new kysely.Kysely({ dialect: new kysely.PostgresDialect({ pool }) });
  }
}

const managers = {
  Database: {
    Manager: Database,
    asksServer: true,
    extensions: [extension()],
    beans: [],
    runOn: async (manager, text) => (await manager.query(text)).rows,
  },
  "the guide's hand-written manager": {
    Manager: Transactions,
    asksServer: false,
    extensions: [],
    beans: [KyselyConfiguration],
    runOn: async (manager, text) => (await kysely.sql.raw(text).execute(manager.db)).rows,
  },
};
const statements = {
  write: (id) => `insert into writes values (${id})`,
  bad: () => 'select 1 / 0',
  refused: () => 'insert into twins values (txid_current()), (txid_current())',
};
const saved = async () => (await ask('select id from writes order by id')).map(({ id }) => id);
const noneOpen = async () => (await ask("select from pg_stat_activity where state like 'idle in trans%'")).length === 0;

Object.entries(managers).forEach(([name, { Manager, asksServer, extensions, beans, runOn }]) => {
  const bankBeans = () => (asksServer ? [Bank] : [Manager, Bank]);
  const send = (manager, command, id?) => runOn(manager, statements[command]?.(id) ?? `select '${command}'`);

  async function start(t, components, connections) {
    await ask('delete from writes');
    let app;
    t.after(() => app.close());
    const relay = await postgresRelay(t, url);
    const args = [`--postgres.url=${relay.url}`, `--postgres.connections=${connections}`];
    app = await createTestApp({ components: [...beans, ...components], extensions, config: { args }, logger: false });
    return { app, relay };
  }

  @Service()
  class Bank {
    constructor(@Inject(Manager) readonly manager) {}

    @Cacheable('count') async count() {
      return (await runOn(this.manager, 'select id from writes')).length;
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

  describe(name, () => {
    it('saves and announces exactly what the model says', async (t) => {
      const database = {
        reset: () => ask('delete from writes'),
        send: async (...args) => send(...args),
        saved,
        asksServer,
        assertIdle: () => until(noneOpen, 'the end of every transaction'),
      };
      const { components, Interpreter } = interpreterOf(tymbal, Manager, database);
      const { app } = await start(t, components, 60);
      await checkMany(app.get(Interpreter), database, 150);
    });

    it('moves once when the answer to a commit is lost, and retries only a certain rollback', async (t) => {
      const { app } = await start(t, bankBeans(), 2);
      const bank = app.get(Bank);
      assert.equal(await bank.count(), 0);
      const lose = (fault) =>
        asksServer ? bank.move([fault]) : assert.rejects(bank.move([fault]), { commitOutcome: 'unknown' });
      await lose('lost after');
      assert.equal(await bank.count(), 1);
      // Only a manager that asks knows that this was rolled back, and tries again.
      await lose('lost before');
      await bank.move(['refused', 'bad']);
      assert.deepEqual(await saved(), asksServer ? [1, 1, 1] : [1, 1]);
    });

    it('gets back the connections that are lost at BEGIN', async (t) => {
      const { app, relay } = await start(t, bankBeans(), 2);
      relay.chance = (moment) => moment === 'begin' && relay.cuts < 6;
      await app.get(Bank).move();
      assert.deepEqual([relay.cuts, await saved()], [6, [1]]);
    });
  });
});
