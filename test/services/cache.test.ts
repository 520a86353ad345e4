import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Readable } from 'node:stream';
import { it } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import Keyv from 'keyv';
import { pino } from 'pino';
import { Cacheable, CacheEvict, currentRequest, GetMapping, ResponseEntity, RestController, Service } from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import { gate } from '../../packages/core/src/features/cache/threads.fixture.js';

async function start(t, type, options?) {
  const warnings = [];
  const logger = pino({ level: 'warn' }, { write: (line) => warnings.push(JSON.parse(line).msg) });
  const app = await createTestApp({ components: [type], logger, ...options });
  t.after(() => app.close());
  return { app, bean: app.get(type), warnings };
}

it('two methods that share a name and a store each miss once, and are evicted together', async (t) => {
  const store = new Keyv();
  let calls = 0;
  @Service()
  class Books {
    @Cacheable('books', { store }) async title(_id) {
      return `title ${++calls}`;
    }
    @Cacheable('books', { store, ttl: 600_000 }) async price(_id) {
      return `price ${++calls}`;
    }
    @CacheEvict('books') async save(_id) {}
  }
  const { bean } = await start(t, Books);
  const both = async () => [await bean.title(1), await bean.price(1)];
  for (let round = 0; round < 5; round++) assert.deepEqual(await both(), ['title 1', 'price 2']);
  await bean.save(1);
  assert.deepEqual(await both(), ['title 3', 'price 4']);
});

it("a route's stored ResponseEntity is sent alike each time, and one with a stream is refused", async (t) => {
  let calls = 0;
  @RestController()
  class Routes {
    @GetMapping('/') @Cacheable('entity', { store: new Keyv() }) async get() {
      return ResponseEntity.created(`/${++calls}`, { at: new Date(0), id: 5n });
    }
    @Cacheable('stream') async stream() {
      return ResponseEntity.ok(Readable.from(['once']));
    }
  }
  const { app, bean } = await start(t, Routes);
  for (let round = 0; round < 2; round++) {
    const response = await app.fetch('/');
    assert.deepEqual(
      [response.status, response.headers.get('location'), await response.json()],
      [201, '/1', { at: '1970-01-01T00:00:00.000Z', id: '5' }],
    );
  }
  await assert.rejects(bean.stream(), /read only once/);
});

for (const cause of ['leaves', 'times out']) {
  it(`when the first caller of a shared miss ${cause}, the others get a value`, async (t) => {
    const [begun, joined] = [gate(), gate()];
    let calls = 0;
    @RestController()
    class Routes {
      @GetMapping('/leaves') leaves() {
        return this.report();
      }
      @GetMapping('/times out', { timeout: 50 }) timesOut() {
        return this.report();
      }
      @Cacheable('report') async report() {
        if (++calls > 1) return calls;
        const aborted = once(currentRequest().signal, 'abort');
        begun.open();
        await Promise.all([aborted, joined]);
        throw new Error('The query was cancelled.');
      }
    }
    const { app, bean } = await start(t, Routes, { requestContext: true });
    const client = new AbortController();
    const first = app.fetch(`/${cause}`, { signal: client.signal }).catch(() => {});
    await begun;
    const others = [bean.report(), bean.report()];
    await setImmediate();
    joined.open();
    if (cause === 'leaves') client.abort();
    assert.deepEqual(await Promise.all(others), [2, 2]);
    await first;
  });
}

it('an eviction whose key cannot match is reported once: at the start, or else by its first call', async (t) => {
  interface User {
    id: number;
  }
  @Service()
  class Users {
    @Cacheable('users') async find(_id: number) {}
    @Cacheable('pages') async page(_number: number, _size = 10) {}
    @Cacheable('pages') async first() {}

    @CacheEvict('users') async save(_id: number, _changes: object) {}
    @CacheEvict('users') async reset() {}
    @CacheEvict('users') async rename(_id: string) {}
    @CacheEvict('users') async replace(_user: User) {}
    @CacheEvict('users', { key: String }) async touch(_id: number) {}

    @CacheEvict('users') async remove(_id: number, _reason: string | undefined = undefined) {}
    @CacheEvict('users', { key: (user) => user.id }) async update(_user: User, _by: string) {}
    @CacheEvict('users', { all: true }) async clear() {}
    @CacheEvict('pages') async turn(_number: number, _size: number) {}
    @CacheEvict('pages') async rewind() {}
  }
  const { bean, warnings } = await start(t, Users);
  const reported = () =>
    warnings.filter((warning) => warning.includes('evicts')).map((warning) => warning.split(' ')[0]);
  assert.deepEqual(reported(), ['Users.save', 'Users.reset', 'Users.rename']);
  assert.match(warnings[0], /^Users.save evicts from "users" .* Users.find, .*`key`/);
  for (let round = 0; round < 2; round++) {
    await Promise.all([bean.save(1, {}), bean.replace({ id: 1 }), bean.touch(1)]);
    await Promise.all([bean.remove(1, undefined), bean.update({ id: 1 }, ''), bean.clear(), bean.turn(1, 2)]);
  }
  assert.deepEqual(reported().slice(3), ['Users.replace', 'Users.touch']);
});
