import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { setImmediate, setTimeout } from 'node:timers/promises';
import Keyv from 'keyv';
import { UnitOfWork } from '../../base/index.js';
import { gate, openCache } from './threads.fixture.js';

async function transaction(work, outcome = 'committed') {
  const unit = new UnitOfWork();
  const result = await unit.run(work);
  await unit.end(outcome);
  return result;
}

for (const where of ['memory', 'a store']) {
  describe(`a cache in ${where}`, () => {
    const open = (t, ttl?) => openCache(t, { store: where === 'memory' ? undefined : new Keyv(), ttl });

    it('shares a miss with callers that come while it runs, and its failure too', async (t) => {
      const cache = open(t);
      const turn = gate();
      const first = cache.get('k', () => turn);
      await setImmediate();
      const second = cache.get('k', assert.fail);
      await setImmediate();
      turn.open('one');
      assert.deepEqual([await first, await second, cache.counts], ['one', 'one', ['miss', 'hit']]);
      const failing = [() => Promise.reject(new RangeError()), () => 'unshared'].map((work) => cache.get('f', work));
      await Promise.all(failing.map((call) => assert.rejects(call, RangeError)));
    });

    it('does not wait for a call that has outrun the ttl', async (t) => {
      const cache = open(t, 1);
      void cache.get('k', gate);
      await setTimeout(120);
      assert.equal(await cache.get('k', () => 'own'), 'own');
    });

    it('runs the method again, once, for those who waited on a caller that gave up', async (t) => {
      for (const hold of [(signal) => signal, (signal) => ({ signal })]) {
        const cache = open(t);
        const leaving = [new AbortController(), new AbortController(), new AbortController()];
        const heeding = leaving.map(({ signal }) => {
          const work = () => new Promise((_, reject) => (signal.onabort = () => reject(new Error('Cancelled'))));
          return assert.rejects(cache.get('k', work, hold(signal)), /Cancelled/);
        });
        let calls = 0;
        const staying = [1, 2, 3].map(() => cache.get('k', () => ++calls));
        // The second has gone by the time that its turn comes, so the third takes over, and leaves too.
        for (const at of [1, 0, 2]) {
          await setImmediate();
          leaving[at].abort();
        }
        await Promise.all(heeding);
        assert.deepEqual(await Promise.all(staying), [1, 1, 1]);
      }
    });

    it('takes an AbortError for a caller that gave up, but only once', async (t) => {
      const cache = open(t);
      let calls = 0;
      const work = async () => {
        calls++;
        throw new Error('Wrapped', { cause: AbortSignal.abort().reason });
      };
      await Promise.all([1, 2, 3, 4].map(() => assert.rejects(cache.get('k', work), /Wrapped/)));
      assert.equal(calls, 2);
    });

    it('keeps what a transaction read only if that commits', async (t) => {
      for (const outcome of ['committed', 'rolled back', 'unknown']) {
        const cache = open(t);
        // A store's token must be known to be older than the transaction.
        if (where === 'a store') await transaction(() => cache.get('k', () => 'of unknown age'));
        await transaction(() => cache.get('k', () => 'inside'), outcome);
        assert.equal(await cache.get('k', () => 'outside'), outcome === 'committed' ? 'inside' : 'outside');
      }
    });

    it('lets a transaction that has evicted see its own writes, in every part of it', async (t) => {
      const cache = open(t);
      const [unit, other] = [new UnitOfWork(), new UnitOfWork()];
      await new UnitOfWork(unit).run(() => cache.evict('k'));
      await cache.get('k', () => 'old');
      assert.equal(await new UnitOfWork(unit).run(() => cache.get('k', () => 'own')), 'own');
      assert.equal(await other.run(() => cache.get('k', assert.fail)), 'old');
    });

    it('evicts again when a transaction ends, unless it is known to have rolled back', async (t) => {
      for (const outcome of ['committed', 'rolled back', 'unknown']) {
        const cache = open(t);
        const unit = new UnitOfWork();
        await unit.run(() => cache.evict('k'));
        await cache.get('k', () => 'old');
        await unit.end(outcome);
        assert.equal(await cache.get('k', () => 'new'), outcome === 'rolled back' ? 'old' : 'new');
      }
    });

    it('is passed by at shutdown, when evictions are no longer heard', async (t) => {
      const cache = open(t);
      await cache.get('k', () => 'old');
      await cache.close();
      assert.equal(await cache.get('k', () => 'new'), 'new');
      assert.equal(await transaction(() => cache.get('k', () => 'new')), 'new');
    });
  });
}
