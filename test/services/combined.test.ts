// Where two of the service annotations meet.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { it } from 'node:test';
import { setImmediate as turn, setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import {
  afterCommit,
  Cacheable,
  CacheEvict,
  CircuitBreaker,
  Ctx,
  GetMapping,
  RestController,
  Retryable,
  Service,
  Transactional,
  TransactionManager,
} from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import { until } from '../support/client.fixture.js';
import { launch } from '../support/process.fixture.js';

let state;
const never = new Promise(() => {});

@Service()
class Transactions extends TransactionManager {
  async begin(work) {
    await work({});
    await turn();
    state.commits++;
    if (state.losesCommits) throw new Error('The connection was lost');
  }
}

@Service()
class Shop {
  @Cacheable('price') async price() {
    return state.price;
  }
  @CacheEvict('price') @Transactional() async raise() {
    state.price++;
    afterCommit(async () => state.heard.push(await this.price()));
  }
  @CacheEvict('price') @Cacheable('raised') async raiseOnce() {}
  @Cacheable('made') @Transactional() async make() {}
  @Retryable({ delay: 0 }) async makeSure() {
    await this.make().catch(() => Promise.reject(new Error('Try later')));
  }
  @Retryable({ delay: 0 }) async mail() {
    if (++state.mails < 3) throw new Error('Down');
  }
  @Cacheable('rate') async rate() {
    return state.calls++ === 0 ? never : 'fresh';
  }
  @CircuitBreaker({ failures: 1 }) async hang() {
    state.calls++;
    await never;
  }
}

@RestController()
class Routes {
  constructor(readonly shop: Shop) {}
  @Transactional() @GetMapping('/order') async order(@Ctx() ctx) {
    state.calls++;
    await until(() => ctx.signal.aborted);
    afterCommit(() => this.shop.mail());
  }
  @GetMapping('/rate', { timeout: 200 }) rate() {
    return this.shop.rate();
  }
  @GetMapping('/patient') patient() {
    return this.shop.rate();
  }
  @GetMapping('/hang', { timeout: 300 }) hang() {
    return this.shop.hang();
  }
}

async function start(t) {
  state = { price: 1, heard: [], commits: 0, mails: 0, calls: 0 };
  const app = await createTestApp({ components: [Transactions, Shop, Routes] });
  t.after(() => app.close());
  const leave = async (path) => {
    const client = new AbortController();
    const answered = app.fetch(path, { signal: client.signal }).catch(() => {});
    await until(() => state.calls === 1);
    client.abort();
    await answered;
  };
  return { app, shop: app.get(Shop), leave };
}

it("a listener finds the cache evicted, and a method's own hit skips no eviction", async (t) => {
  const { shop } = await start(t);
  await shop.price();
  await shop.raise();
  await until(() => state.heard.length > 0);
  assert.deepEqual(state.heard, [2]);
  for (const price of [3, 4]) {
    state.price = price;
    await shop.raiseOnce();
    assert.equal(await shop.price(), price);
  }
});

it('nobody who shared a miss retries its commit in doubt', async (t) => {
  const { shop } = await start(t);
  state.losesCommits = true;
  await Promise.allSettled([shop.makeSure(), shop.makeSure()]);
  assert.equal(state.commits, 1);
});

it('work after a commit is retried though its client has left', async (t) => {
  const { leave } = await start(t);
  await leave('/order');
  await until(() => state.mails === 3);
});

it('a miss that hangs is not shared after its timeout', async (t) => {
  const { app } = await start(t);
  assert.equal((await app.fetch('/rate')).status, 504);
  assert.equal(await (await app.fetch('/rate')).text(), 'fresh');
});

it('a miss that hangs is not shared long after its client has left', async (t) => {
  const { app, leave } = await start(t);
  await leave('/patient');
  await setTimeout(1050);
  assert.equal(await (await app.fetch('/rate')).text(), 'fresh');
});

it("a call that hangs past its route's timeout opens a breaker, though its client left before", async (t) => {
  const { app, leave } = await start(t);
  await leave('/hang');
  await setTimeout(350);
  assert.equal((await app.fetch('/hang')).status, 503);
});

it('a commit in doubt on a pool thread is not retried, whatever becomes of the thread or the error', async (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'tymbal-'));
  t.after(() => rmSync(folder, { recursive: true }));
  const program = fileURLToPath(new URL('combined.fixture.js', import.meta.url));
  const bank = await launch(t, [program], { env: { LEDGER: join(folder, 'ledger') } }).listening();
  for (const fate of ['lost', 'dies']) await bank.send('GET', `/${fate}`);
  assert.equal((await bank.send('GET', '/hangs')).text, 'lost\ndies\nhangs\n');
});
