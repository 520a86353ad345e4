import assert from 'node:assert/strict';
import { after, it } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { Cacheable, CacheEvict, Service } from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import { check, programs } from '../../packages/core/src/features/cache/model.fixture.js';
import { until } from '../support/client.fixture.js';
import { launch } from '../support/process.fixture.js';
import { recordLogs } from '../support/serve.fixture.js';
import { keyvRedis, redis, redisRelay } from './redis.fixture.js';

const { createKeyv, Keyv, default: KeyvRedis } = keyvRedis;
const server = await redis({ after });

function closedAfter(t, keyv) {
  t.after(() => keyv.store.disconnect(true));
  return keyv;
}

it("the model's programs hold on Redis", async (t) => {
  const keyv = closedAfter(t, createKeyv(server.url, { throwOnErrors: true }));
  const numRuns = 100;
  let hits = 0;
  await fc.assert(
    fc.asyncProperty(programs, async (program) => void (hits += await check(program, keyv))),
    { seed: 1, numRuns, endOnFailure: true },
  );
  assert.ok(hits > numRuns, `Only ${hits} reads were hits.`);
});

it('two instances and their pools, on slow links, read nothing older than an acknowledged write', async (t) => {
  const program = fileURLToPath(new URL('cache-app.fixture.js', import.meta.url));
  const [one, other] = await Promise.all(
    ['reads', 'writes'].map(async (POOL) => {
      const { url } = await redisRelay(t, server, () => Math.random() * 4);
      return launch(t, [program], { env: { DATABASE: server.url, STORE: url, POOL } }).listening();
    }),
  );
  const ask = async (instance, method, path) => JSON.parse((await instance.send(method, path)).text);
  const readers = [() => ask(one, 'GET', '/loop'), () => ask(one, 'GET', '/pool'), () => ask(other, 'GET', '/loop')];
  const writers = [() => ask(one, 'POST', '/loop'), () => ask(other, 'POST', '/pool')];
  const calls = new Set();
  const stale = [];
  let [acknowledged, reads, writing] = [0, 0, true];
  const reading = [...readers, ...readers].map(async (read) => {
    do {
      const floor = acknowledged;
      const { row, call } = await read();
      if (row < floor) stale.push({ row, floor });
      calls.add(call);
      reads++;
    } while (writing);
  });
  try {
    for (let round = 0; round < 100; round++) {
      acknowledged = await writers[round % 2]();
      await setTimeout((round % 7) * 15);
    }
  } finally {
    writing = false;
    await Promise.all(reading);
  }
  assert.deepEqual(stale, []);
  assert.ok(calls.size < reads, 'Some reads were hits.');
  // The pool's threads do use the store.
  await until(async () => (await readers[1]()).call === (await readers[2]()).call, 'one value for all');
});

const setUps = {
  createKeyv: (url) => createKeyv(url),
  'createKeyv with throwOnErrors': (url) => createKeyv(url, { throwOnErrors: true }),
  'throwOnErrors on the Keyv alone': (url) => new Keyv(new KeyvRedis(url), { throwOnErrors: true }),
};

for (const [name, keyvAt] of Object.entries(setUps)) {
  it(`an eviction whose connection is cut is reported and made good, with ${name}`, async (t) => {
    let row = 'old';
    async function instance(url) {
      const store = keyvAt(url);
      @Service()
      class Rows {
        @Cacheable(name, { store }) async read() {
          return { row, at: new Date(0), call: Math.random() };
        }
        @CacheEvict(name) async write() {
          row = 'new';
        }
      }
      const { logs, logger } = recordLogs();
      const app = await createTestApp({ components: [Rows], logger });
      t.after(() => app.close());
      closedAfter(t, store);
      return { rows: app.get(Rows), logs };
    }
    const relay = await redisRelay(t, server);
    const [writer, reader] = [await instance(relay.url), await instance(server.url)];
    await until(async () => (await reader.rows.read()).call === (await writer.rows.read()).call, 'a shared value');
    assert.deepEqual(await reader.rows.read(), await writer.rows.read());

    relay.down = true;
    await writer.rows.write();
    assert.ok(writer.logs.some(({ msg }) => msg.includes('did not confirm an eviction')));
    assert.equal((await writer.rows.read()).row, 'new');
    relay.down = false;
    await until(async () => (await reader.rows.read()).row === 'new', 'the eviction');
  });
}
