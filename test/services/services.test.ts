import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { fileURLToPath } from 'node:url';
import Keyv from 'keyv';
import {
  Around,
  Aspect,
  Bean,
  Cacheable,
  CacheEvict,
  CircuitBreaker,
  Configuration,
  EventListener,
  EventPublisher,
  GetMapping,
  HttpError,
  RestController,
  Retryable,
  Service,
  Transactional,
  TransactionManager,
} from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import { until } from '../support/client.fixture.js';
import { launch } from '../support/process.fixture.js';
import { recordLogs } from '../support/serve.fixture.js';

let journal;
let serial;
const gate = () => {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
};
const fail =
  (error = new Error('No')) =>
  () =>
    Promise.reject(error);

@Service()
class Transactions extends TransactionManager {
  async begin(work, { parent }) {
    const tx = `${parent ?? ''}${++serial}`;
    try {
      return await work(tx).then((result) => (journal.push(`commit ${tx}`), result));
    } catch (error) {
      journal.push(`rollback ${tx}`);
      throw error;
    }
  }
}

class Happened {}
class Placed extends Happened {
  constructor(readonly then = () => {}) {
    super();
  }
}

@Service()
class Listeners {
  constructor(
    readonly transactions: Transactions,
    readonly events: EventPublisher,
  ) {}
  @EventListener(Happened) any() {
    journal.push(`any in ${this.transactions.current}`);
  }
  @EventListener(Placed, { afterCommit: true }) async later({ then }) {
    await then();
    journal.push(`later in ${this.transactions.current}`);
  }
}

/** Each method runs the function that it is given. */
@Service()
class Runs {
  @Transactional() async required(work) {
    return work();
  }
  @Transactional({ propagation: 'requiresNew' }) async apart(work) {
    return work();
  }
  @Transactional({ propagation: 'nested' }) async nested(work) {
    return work();
  }
  @Transactional({ isolation: 'serializable' }) async strict(work) {
    return work();
  }
  @Cacheable('c', { key: (key) => key, max: 50 }) async cached(_key, work) {
    return work();
  }
  @Cacheable('c', { max: 50 }) async namesake(_key) {
    return 'namesake';
  }
  @Cacheable('brief', { ttl: 1 }) async brief() {
    return ++serial;
  }
  @CacheEvict('c') async evict(_key) {}
  @CacheEvict('c', { all: true }) async clear() {}
  @Transactional() @Retryable({ delay: 0 }) async retried(work) {
    return work();
  }
  @Retryable({ delay: 600_000, on: RangeError }) async patient(work) {
    return work();
  }
  @CircuitBreaker({ failures: 2, openFor: 200 }) async guarded(work) {
    return work();
  }
}

@RestController()
class Routes {
  constructor(readonly runs: Runs) {}
  @GetMapping('/', { timeout: 1 }) get() {
    return this.runs.patient(fail(new RangeError())).catch(() => journal.push('stopped'));
  }
}

async function start(t, options) {
  [journal, serial] = [[], 0];
  const { logs, logger } = recordLogs();
  const app = await createTestApp({ components: [Transactions, Listeners, Runs, Routes], logger, ...options });
  t.after(() => app.close());
  return { app, logs };
}

for (const beanFactory of [undefined, 'prototype']) {
  describe(`with the ${beanFactory ?? 'default'} factory`, () => {
    const open = async (t) => {
      const { app, logs } = await start(t, { beanFactory });
      return {
        app,
        logs,
        runs: app.get(Runs),
        now: () => app.get(Transactions).current,
        publish: (then?) => app.get(EventPublisher).publish(new Placed(then)),
      };
    };

    it('each propagation gets its transaction, beside concurrent ones', async (t) => {
      const { runs, now } = await open(t);
      assert.deepEqual(
        await runs.required(async () => [
          await runs.required(now),
          await runs.apart(now),
          await runs.nested(now),
          now(),
        ]),
        ['1', '2', '13', '1'],
      );
      const turn = gate();
      const all = Array.from({ length: 20 }, () => runs.required(async () => [now(), await turn, now()].join()));
      turn.open();
      assert.deepEqual(
        await Promise.all(all),
        all.map((_, at) => `${at + 4},,${at + 4}`),
      );
      assert.equal(now(), undefined);
    });

    it('a joined failure dooms the whole, and a nested one does not', async (t) => {
      const { runs, logs } = await open(t);
      await assert.rejects(
        runs.required(() => runs.required(fail()).catch(() => {})),
        /Runs.required threw inside it/,
      );
      await runs.required(() => runs.nested(fail()).catch(() => {}));
      assert.deepEqual(journal, ['rollback 1', 'rollback 23', 'commit 2']);
      await assert.rejects(
        runs.required(() => runs.strict(() => {})),
        /needs the isolation "serializable"/,
      );
      await runs.strict(() => {});
      assert.match(logs.at(-1).msg, /declares `isolation`, which Transactions.begin does not read/);
    });

    it('work that outlives a transaction cannot use it', async (t) => {
      const { runs, now } = await open(t);
      const turn = gate();
      const [late, fresh] = await runs.required(() => [turn.then(now), turn.then(() => runs.required(now))]);
      await assert.rejects(
        runs.required(() => void runs.required(() => turn)),
        /still running inside it/,
      );
      turn.open();
      await assert.rejects(late, /The transaction of Runs.required has finished/);
      assert.equal(await fresh, '3');
    });

    it('listeners run in the transaction, or after its commit, and shutdown waits', async (t) => {
      const { app, runs, publish, logs } = await open(t);
      await runs.required(async () => (await publish(), runs.nested(() => publish().then(fail())).catch(() => {})));
      await assert.rejects(runs.required(() => publish().then(fail())));
      assert.deepEqual(journal, [
        'any in 1',
        'any in 12',
        'rollback 12',
        'commit 1',
        'later in undefined',
        'any in 3',
        'rollback 3',
      ]);
      await publish(fail());
      await until(() => logs.some(({ msg }) => msg === 'The listener Listeners.later failed'));
      await publish(() => new Promise((resolve) => setTimeout(resolve, 30)));
      await app.close();
      assert.equal(journal.at(-1), 'later in undefined');
    });

    it('the cache tells keys apart, shares a miss, and keeps no failure', async (t) => {
      const { app, runs } = await open(t);
      const next = () => ++serial;
      const keys = [
        1,
        '1',
        1n,
        [1],
        { a: 1 },
        null,
        [undefined],
        'null',
        new Date(1),
        0,
        -0,
        NaN,
        'x'.repeat(999),
        '\ud800',
        '\ud801',
      ];
      for (let round = 0; round < 2; round++)
        assert.deepEqual(
          await Promise.all(keys.map((key) => app.get(Runs).cached(key, next))),
          keys.map((_, at) => at + 1),
        );
      assert.equal(await runs.namesake(1), 'namesake');
      await assert.rejects(runs.namesake(new Map()), /holds a Map, which cannot be part of a cache's key/);
      await assert.rejects(runs.cached('f', fail()));
      assert.deepEqual(await Promise.all([runs.cached('f', () => 'a'), runs.cached('f', () => 'b')]), ['a', 'a']);
      for (let key = 100; key < 150; key++) await runs.cached(key, next);
      assert.equal(await runs.cached('f', () => 'pushed out'), 'pushed out');
      const first = await runs.brief();
      await until(async () => (await runs.brief()) !== first);
    });

    it('an eviction is not undone by a running call, nor a rollback cached', async (t) => {
      const { runs } = await open(t);
      for (const evict of [() => runs.evict('k'), () => runs.clear()]) {
        const turn = gate();
        const stale = runs.cached('k', () => turn);
        await evict();
        turn.open('stale');
        await stale;
        assert.equal(await runs.cached('k', () => 'fresh'), 'fresh');
        await evict();
      }
      await assert.rejects(runs.required(() => runs.cached('k', () => 'uncommitted').then(fail())));
      const turn = gate();
      const writing = runs.required(() => runs.evict('k').then(() => turn));
      assert.equal(await runs.cached('k', () => 'old'), 'old');
      turn.open();
      await writing;
      assert.equal(await runs.cached('k', () => 'new'), 'new');
    });

    it('a transaction sees its own writes, and puts no older value back', async (t) => {
      const { runs } = await open(t);
      const turn = gate();
      const writer = runs.required(async () => (await runs.evict('k'), await turn, runs.cached('k', () => 'own')));
      const reader = runs.required(async () => (await turn, runs.cached('old', () => 'snapshot')));
      await runs.cached('k', () => 'outside');
      await runs.evict('old');
      turn.open();
      assert.deepEqual([await writer, await reader, await runs.cached('old', () => 'now')], ['own', 'snapshot', 'now']);
      await assert.rejects(
        runs.cached(undefined, () => 1),
        /gave undefined/,
      );
      await assert.rejects(
        runs.cached('r', () => new Response('')),
        /read only once/,
      );
    });

    it('each attempt has its transaction, and retries stop for a 4xx, an abort and shutdown', async (t) => {
      const { app, runs } = await open(t);
      await assert.rejects(runs.retried(fail()));
      await assert.rejects(runs.retried(fail(new HttpError(404))));
      await assert.rejects(runs.patient(fail()));
      assert.deepEqual(
        journal,
        [1, 2, 3, 4].map((tx) => `rollback ${tx}`),
      );
      assert.equal((await app.fetch('/')).status, 504);
      await until(() => journal.includes('stopped'));
      await Promise.all([assert.rejects(runs.patient(fail(new RangeError())), RangeError), app.close()]);
    });

    it('a breaker opens, lets one trial through, and closes', async (t) => {
      const { app } = await open(t);
      const guarded = (work) => app.get(Runs).guarded(work);
      for (const error of [new HttpError(404), new HttpError(404), new Error(), new Error()])
        await assert.rejects(guarded(fail(error)), (thrown) => thrown === error);
      await assert.rejects(guarded(assert.fail), { status: 503, headers: { 'retry-after': '1' } });
      const turn = gate();
      let trial;
      await until(() => (guarded(() => (trial = turn)).catch(() => {}), trial !== undefined));
      await assert.rejects(guarded(assert.fail), { status: 503 });
      turn.open();
      await until(() => guarded(() => true).catch(() => false));
    });

    it('all of it works on a pool thread, and shows in the metrics', async (t) => {
      const shop = await launch(t, [fileURLToPath(new URL('shop.fixture.js', import.meta.url))], {
        env: { FACTORY: beanFactory },
      }).listening();
      const get = async (path) => (await shop.send('GET', path)).text;
      assert.deepEqual(JSON.parse(await get('/place')), ['tx', false, 'begin', 'begin', 'commit', 'heard']);
      assert.deepEqual(
        [await get('/count'), await get('/count'), await get('/reset'), await get('/count')],
        ['1', '1', '', '2'],
      );
      assert.match(
        await get('/cross'),
        /^\[false,"Shop.heavy runs on .*pool.*, where the transaction of Routes.cross cannot follow/,
      );
      assert.equal(await get('/late?fails=no'), 'ran');
      assert.match(await get('/late?fails=yes'), /called in the transaction of Routes.around, which was rolled back/);
      const metrics = await get('/metrics');
      for (const line of [
        'cache_hits_total{cache="count"} 1',
        'cache_misses_total{cache="count"} 2',
        'retries_total{method="Shop.place"} 1',
        'circuit_breakers{method="Shop.place",state="closed"} 2',
      ]) {
        assert.ok(metrics.includes(`tymbal_${line}`), line);
      }
    });
  });
}

it('a store is shared, and one that is down costs no request and brings back nothing stale', async (t) => {
  const keyv = new Keyv();
  let down = false;
  const store = Object.fromEntries(
    ['get', 'set', 'delete'].map((name) => [name, (...args) => (down ? fail()() : keyv[name](...args))]),
  );
  @Service()
  class Stored {
    @Cacheable('stored', { store }) async get() {
      return ++serial;
    }
    @CacheEvict('stored') async evict() {}
  }
  const [one, other] = [await start(t, { components: [Stored] }), await start(t, { components: [Stored] })].map(
    ({ app }) => app.get(Stored),
  );
  assert.equal(await one.get(), 1);
  await new Promise(setImmediate);
  assert.equal(await other.get(), 1);
  down = true;
  await one.evict();
  assert.equal(await one.get(), 2);
  down = false;
  let last;
  await until(async () => last === (last = await one.get()) || assert.notEqual(last, 1));
});

it("a @Bean's result is advised, inside the application's own aspects", async (t) => {
  class Client {
    @Cacheable('made') async get() {
      return ++serial;
    }
  }
  @Configuration()
  class Maker {
    @Bean('client') client() {
      return new Client();
    }
    @Bean('other') other() {
      return new Client();
    }
  }
  @Aspect()
  class Audit {
    @Around({ method: 'get' }) audit(call) {
      return (journal.push('audit'), call.proceed());
    }
  }
  const { app } = await start(t, { components: [Maker, Audit] });
  assert.deepEqual([await app.get('client').get(), await app.get('client').get(), journal], [1, 1, ['audit', 'audit']]);
  assert.equal(await app.get('other').get(), 2);
});

it('misuse stops the start, with every problem listed', async (t) => {
  @Service()
  class Wrong {
    @Cacheable('wrong') sync() {}
    @Transactional() async unmanaged() {}
    @Retryable({ attemps: 2 }) async misspelt() {}
    @CacheEvict('nowhere') async evict() {}
  }
  const { problems } = await start(t, { components: [Wrong] }).catch((error) => error);
  assert.deepEqual(
    problems.map(({ code }) => code),
    ['TYMBAL_NOT_ASYNC', 'TYMBAL_NO_TRANSACTION_MANAGER', 'TYMBAL_INVALID_OPTION', 'TYMBAL_INVALID_OPTION'],
  );
});
