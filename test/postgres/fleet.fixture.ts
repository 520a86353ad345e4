import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import {
  Cacheable,
  CacheEvict,
  GetMapping,
  RateLimit,
  RestController,
  Scheduled,
  Service,
  Transactional,
} from 'tymbal';
import { Database, RateLimitTable } from 'tymbal/postgres';
import { createTestApp } from 'tymbal/testing';
import { until } from '../support/client.fixture.js';

@Service()
class Chores {
  runs = 0;
  constructor(readonly db: Database) {}
  @Scheduled({ fixedDelay: 100, exclusive: true }) @Transactional() async sweep() {
    await this.db.query('select 1');
    this.runs++;
  }
}

@Service()
class Books {
  reads = 0;
  @Cacheable('books') async find(_key) {
    return ++this.reads;
  }
  @CacheEvict('books') @Transactional() async save(_key) {}
}

@RestController()
class Routes {
  @RateLimit({ limit: 2, window: 60_000 }) @GetMapping('/') one() {}
}

export function fleetSuite(backend) {
  describe('One instance of a fleet', () => {
    let app, db, table;
    const schema = backend.freshSchema();
    const closers = [];
    before(async () => {
      const options = {
        components: [Chores, Books, Routes],
        settings: { schema, connections: 1 },
        rateLimit: { store: RateLimitTable, onStoreError: 'refuse' },
      };
      ({ app, db } = await backend.start({ after: (close) => closers.push(close) }, options));
      table = app.get(RateLimitTable);
    });
    after(() => Promise.all(closers.map((close) => close())));

    it("runs an exclusive job that takes the pool's only connection", async () => {
      await until(() => app.get(Chores).runs >= 3);
      assert.deepEqual((await db.query(`select job from ${schema}.schedules`)).rows, [{ job: 'Chores.sweep' }]);
    });

    it('caches from the first call, and evicts in a transaction', async () => {
      const books = app.get(Books);
      assert.deepEqual([await books.find(1), await books.find(1)], [1, 1]);
      await books.save(1);
      assert.equal(await books.find(1), 2);
      await setTimeout(100);
      assert.equal(await books.find(1), 2);
    });

    it('limits a route', async () => {
      const replies = await Promise.all([1, 2, 3].map(() => app.fetch('/')));
      assert.deepEqual(replies.map(({ status }) => status).sort(), [204, 204, 429]);
    });

    it('counts any key apart, for any window', async () => {
      const keys = ['', '\0', '\ud800', '\ud801', `'"{},\\`, 'é'.repeat(100_000)];
      for (const count of [1, 2]) {
        const hits = await Promise.all(keys.map((key) => table.hit(key, Number.MAX_SAFE_INTEGER)));
        assert.deepEqual(
          hits.map((hit) => hit.count),
          keys.map(() => count),
        );
      }
      await assert.rejects(table.hit('a', NaN), /window of NaN/);
    });

    it('begins a new window when one has ended, and not before', async () => {
      await table.hit('short', 20);
      await table.hit('long', 60_000);
      await setTimeout(50);
      assert.equal((await table.hit('short', 60_000)).count, 1);
      assert.equal((await table.hit('short', 60_000)).count, 2);
      assert.ok((await table.hit('long', 60_000)).resetIn < 59_960);
    });

    it('counts a flood exactly, and refuses what would wait beyond its bound', async () => {
      const hits = await Promise.allSettled(Array.from({ length: 12_000 }, () => table.hit('flood', 60_000)));
      const counts = hits.filter(({ value }) => value).map(({ value }) => value.count);
      assert.deepEqual(
        counts,
        Array.from({ length: 10_001 }, (_, at) => at + 1),
      );
      assert.match(hits.at(-1).reason.message, /already waiting/);
    });

    it('does not start with a store that is no bean, or no store', async () => {
      const start = (store) => createTestApp({ components: [Routes], logger: false, rateLimit: { store } });
      await assert.rejects(start(RateLimitTable), /rateLimit\.store is RateLimitTable, but there is no such bean/);
      await assert.rejects(start(Routes), /has no hit method/);
    });
  });
}
