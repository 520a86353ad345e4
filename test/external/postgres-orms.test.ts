import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, beforeEach, describe, it } from 'node:test';
import { backendOf } from '../postgres/backend.fixture.js';
import { Runs } from '../postgres/database.fixture.js';
import { postgresRelay } from './postgres-relay.fixture.js';
import { postgres } from './postgres.fixture.js';
import { temporaryFolder } from './programs.fixture.js';
import { recipes } from './recipes.fixture.js';

const { load, library } = recipes('postgres', 'postgres-orms');
const [kysely, drizzleCore, drizzleMigrator, typeorm] = await Promise.all(
  ['kysely', 'drizzle-orm/pg-core', 'drizzle-orm/node-postgres/migrator', 'typeorm'].map(library),
);
const [withKysely, withDrizzle, withTypeorm] = await Promise.all(['kysely.js', 'drizzle.js', 'typeorm.js'].map(load));
const { url } = await postgres({ after });

const fail = () => Promise.reject(new Error('No'));
const orders = drizzleCore.pgTable('orders', { sku: drizzleCore.text() });

/** Each library as the guide sets it up. `write` uses what was made at start-up, or the library's own transaction. */
const libraries = {
  Kysely(app) {
    const shop = app.get(withKysely.Shop);
    const up = (db) => db.schema.createTable('by_kysely').addColumn('id', 'integer').execute();
    const provider = { getMigrations: async () => ({ first: { up } }) };
    return {
      write: (sku, through = shop) => through.insertInto('orders').values({ sku }).execute(),
      transaction: (work) => shop.transaction().execute(work),
      migrate: async () => assert.ifError((await new kysely.Migrator({ db: shop, provider }).migrateToLatest()).error),
      destroy: () => shop.destroy(),
    };
  },
  Drizzle(app) {
    const { orm } = app.get(withDrizzle.Shop);
    return {
      write: async (sku, through = orm) => through.insert(orders).values({ sku }),
      transaction: (work) => orm.transaction(work),
      inner: (outer, work) => outer.transaction(work),
      migrate(t) {
        const folder = temporaryFolder(t);
        mkdirSync(join(folder, 'meta'));
        writeFileSync(join(folder, 'meta/_journal.json'), JSON.stringify({ entries: [{ tag: 'first', when: 1 }] }));
        writeFileSync(join(folder, 'first.sql'), 'create table by_drizzle (id int)');
        return drizzleMigrator.migrate(orm, { migrationsFolder: folder });
      },
      destroy: () => orm.$client.end(),
    };
  },
  TypeORM(app) {
    const source = app.get(typeorm.DataSource);
    const repository = source.getRepository(withTypeorm.Order);
    class First1700000000000 {
      up = (runner) => runner.query('create table by_typeorm (id int)');
    }
    return {
      write: (sku, through?) => (through?.withRepository(repository) ?? repository).save({ sku }),
      transaction: (work) => source.transaction(work),
      inner: (outer, work) => outer.transaction(work),
      async migrate() {
        const options = { ...source.options, migrations: [First1700000000000], migrationsRun: true, synchronize: true };
        await (await new typeorm.DataSource(options).initialize()).destroy();
      },
      destroy: async () => (await new typeorm.DataSource(source.options).initialize()).destroy(),
    };
  },
};
const components = [Runs, withKysely.Shop, withDrizzle.Shop, withTypeorm.SourceConfiguration];

for (const backend of [backendOf(url), backendOf()]) {
  describe(backend.isEmbedded ? 'on the embedded database' : 'on a server', () => {
    let app, db, runs;
    const closers = [];
    before(async () => {
      const settings = { connections: 3, wait: 20_000 };
      ({ app, db } = await backend.start({ after: (close) => closers.push(close) }, { components, settings }));
      runs = app.get(Runs);
      await db.query('create table orders (id serial primary key, sku text not null unique)');
    });
    after(() => Promise.all(closers.map((close) => close())));
    const saved = async () => (await db.query('select sku from orders')).rows.map(({ sku }) => sku).sort();

    for (const [name, adapt] of Object.entries(libraries)) {
      describe(name, () => {
        let orm;
        before(() => (orm = adapt(app)));
        beforeEach(() => db.query('delete from orders'));
        const failing = (sku) => (tx?) => orm.write(sku, tx).then(fail);

        it('commits with the method, and a throw after a write leaves nothing', async () => {
          await orm.write('outside');
          await runs.required(() => orm.write('kept'));
          await assert.rejects(runs.required(failing('undone')), /No/);
          assert.deepEqual(await saved(), ['kept', 'outside']);
        });

        it('has real transactions outside ours, and savepoints inside', async () => {
          await orm.transaction((tx) => orm.write('a', tx));
          await assert.rejects(orm.transaction(failing('undone')), /No/);
          await runs.required(async () => {
            await orm.write('b');
            await assert.rejects(orm.transaction(failing('undone')), /No/);
            await assert.rejects(orm.transaction((tx) => orm.write('b', tx)));
            await orm.transaction(async (tx) => {
              if (orm.inner) await assert.rejects(orm.inner(tx, failing('undone')), /No/);
              await orm.write('c', tx);
            });
          });
          const commitsThenFails = () => orm.transaction((tx) => orm.write('undone', tx)).then(fail);
          await assert.rejects(runs.required(commitsThenFails), /No/);
          assert.deepEqual(await saved(), ['a', 'b', 'c']);
        });

        it('writes side by side, and saves none if one fails', async () => {
          const all = (...skus) => Promise.all(skus.map((sku) => orm.write(sku)));
          await runs.required(() => all('a', 'b', 'c', 'd'));
          await assert.rejects(runs.required(() => all('e', 'a', 'f')));
          await assert.rejects(runs.required(() => Promise.allSettled(['g', 'a', 'h'].map((sku) => orm.write(sku)))));
          assert.deepEqual(await saved(), ['a', 'b', 'c', 'd']);
        });

        it('keeps many more transactions than connections apart', async () => {
          const skus = Array.from({ length: 30 }, (_, index) => String(index + 10));
          await Promise.allSettled(skus.map((sku) => runs.required(sku % 2 ? failing(sku) : () => orm.write(sku))));
          assert.deepEqual(
            await saved(),
            skus.filter((sku) => sku % 2 === 0),
          );
        });

        it('runs its migrations once', async (t) => {
          await orm.migrate(t);
          await orm.migrate(t);
          assert.equal((await db.query(`select from by_${name}`)).rowCount, 0);
        });

        it('leaves the pool open when it is destroyed', async () => {
          await orm.destroy();
          assert.deepEqual((await db.pool.query('select 1 as one')).rows, [{ one: 1 }]);
        });
      });
    }
  });
}

for (const [name, adapt] of Object.entries(libraries)) {
  it(`${name}: a connection that is lost at its own BEGIN comes back to the pool`, async (t) => {
    const relay = await postgresRelay(t, url);
    const { app, db } = await backendOf(relay.url).start(t, { components, settings: { connections: 1, wait: 2000 } });
    relay.chance = (moment) => moment === 'begin';
    await assert.rejects(adapt(app).transaction(async () => {}));
    assert.equal(relay.cuts, 1);
    assert.equal((await db.query('select 1')).rowCount, 1);
  });
}
