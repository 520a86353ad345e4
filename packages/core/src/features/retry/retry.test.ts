import assert from 'node:assert/strict';
import { syncBuiltinESMExports } from 'node:module';
import { it } from 'node:test';
import timers from 'node:timers/promises';
import fc from 'fast-check';
import { CircuitBreaker, HttpError, Retryable, Service, Transactional, TransactionManager } from '../../index.js';
import { createTestApp } from '../../testing/index.js';

const coded = (code) => Object.assign(new Error(code), { code });
/** What happens to each attempt in turn. When none is left, all is well. */
let fates;
let saved;

@Service()
class Manager extends TransactionManager {
  async begin(work) {
    const fate = fates.shift();
    if (fate === 'no connection') throw coded('ECONNRESET');
    await work(fate);
    if (fate === 'conflict') throw coded('40001');
    if (fate !== 'lost before') saved++;
    if (fate !== undefined) throw coded('ECONNRESET');
  }
}

@Service()
class Bank {
  constructor(readonly manager: Manager) {}

  @Transactional() async move() {
    if (this.manager.current === 'throws') throw new Error('Down');
    if (this.manager.current === 'refuses') throw new HttpError(409);
  }
  @Retryable({ attempts: 4, delay: 10_000 }) async direct() {
    await this.move();
  }
  @Retryable({ attempts: 4, delay: 10_000, on: Error }) async disguised() {
    await this.move().catch(() => Promise.reject(new Error('Try later')));
  }
  @Retryable({ delay: 0 }) async run(work) {
    await work();
  }
  @Retryable({ attempts: 2, delay: 2 ** 31 - 1 }) async patient() {
    await this.move();
  }
  @CircuitBreaker({ failures: 2, openFor: 5000 }) @Retryable({ attempts: 4, delay: 10_000 }) async guarded() {
    await this.move();
  }
}

/** Time passes only in the waits, which take none. */
async function start(t) {
  const clock = { now: 0, waits: [] };
  // Whole milliseconds, as the real one gives. A wait's jitter has a fraction, and sums of those are rounded.
  t.mock.method(Date, 'now', () => Math.floor(clock.now));
  t.mock.method(timers, 'setTimeout', async (time, value) => {
    clock.waits.push(time);
    clock.now += time;
    await timers.setImmediate();
    return value;
  });
  syncBuiltinESMExports();
  const app = await createTestApp({ components: [Manager, Bank], beanFactory: 'prototype', logger: false });
  t.after(async () => {
    t.mock.restoreAll();
    syncBuiltinESMExports();
    await app.close();
  });
  return { clock, bank: app.get(Bank) };
}

const fate = fc.constantFrom('no connection', 'throws', 'conflict', 'refuses', 'lost before', 'lost after');

it('never saves twice, and succeeds within its stated waits once the failures end', async (t) => {
  const { clock, bank } = await start(t);
  const property = fc.asyncProperty(fc.array(fate, { maxLength: 5 }), fc.boolean(), async (given, isDisguised) => {
    [fates, saved, clock.waits] = [[...given], 0, []];
    const works = await bank[isDisguised ? 'disguised' : 'direct']().then(
      () => true,
      () => false,
    );
    const isFinal = (each) => each === undefined || each.startsWith('lost') || (each === 'refuses' && !isDisguised);
    const last = [0, 1, 2].find((attempt) => isFinal(given[attempt])) ?? 3;
    assert.equal(works, given[last] === undefined);
    assert.equal(saved, works || given[last] === 'lost after' ? 1 : 0);
    assert.equal(clock.waits.length, last);
    clock.waits.forEach((time, at) => {
      const least = [10_000, 20_000, 30_000][at];
      assert.ok(time >= least && time <= least * 1.5);
    });
  });
  await fc.assert(property, { seed: 23, numRuns: 300 });
});

it('recovers under a breaker within openFor, whatever came before', async (t) => {
  const { clock, bank } = await start(t);
  const property = fc.asyncProperty(fc.array(fate, { maxLength: 30 }), fc.nat(6), async (given, callers) => {
    fates = [...given];
    await Promise.allSettled(Array.from({ length: callers }, () => bank.guarded()));
    [fates, saved] = [[], 0];
    clock.now += 5000;
    await bank.guarded();
    await Promise.all([bank.guarded(), bank.guarded()]);
    assert.equal(saved, 3);
  });
  await fc.assert(property, { seed: 23, numRuns: 100 });
});

it('does not repeat a commit in doubt that is reported from elsewhere, or during the wait', async (t) => {
  const { bank } = await start(t);
  let attempts = 0;
  const remote = () => {
    attempts++;
    throw new AggregateError([new Error('Wrapped', { cause: { commitOutcome: 'unknown' } })]);
  };
  await assert.rejects(bank.run(remote));
  assert.equal(attempts, 1);

  [fates, saved] = [['lost after'], 0];
  const late = () => (attempts++, timers.setImmediate().then(() => bank.move()));
  await assert.rejects(bank.run(() => Promise.all([late(), Promise.reject(new Error('First'))])));
  assert.deepEqual([attempts, saved], [2, 1]);
});

it('waits no longer than a timer can', async (t) => {
  const { clock, bank } = await start(t);
  fates = ['throws'];
  await bank.patient();
  assert.deepEqual(clock.waits, [2 ** 31 - 1]);
});
