import assert from 'node:assert/strict';
import { it } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import Keyv from 'keyv';
import { UnitOfWork } from '../../base/index.js';
import { gate, openCache } from './threads.fixture.js';

/** A Keyv with its defaults, which hide the failures of its adapter. */
function breakable(records = new Map()) {
  const state = { down: false, commands: 0 };
  const command = (name) => (key, value) => {
    state.commands++;
    if (state.down) throw new Error('Down');
    return records[name](key, value);
  };
  const adapter = Object.fromEntries(['get', 'set', 'delete', 'clear'].map((name) => [name, command(name)]));
  return Object.assign(state, { store: new Keyv(adapter), records });
}

/** The commands that release 0.1.0 gives a store. */
function released(store) {
  return {
    async get(key, work) {
      if ((await store.get('"c"')) == null) await store.set('"c"', 'first');
      const [generation, entry] = [await store.get('"c"'), await store.get(`"c":${key}`)];
      if (entry?.generation === generation && entry.by === 'books Books.find') return entry.value;
      const value = work();
      await store.set(`"c":${key}`, { by: 'books Books.find', value, generation });
      return value;
    },
    evict: (key) => (key === undefined ? store.set('"c"', String(Math.random())) : store.delete(`"c":${key}`)),
  };
}

it('this release and 0.1.0 evict for each other, and neither misreads the other', async (t) => {
  for (const key of ['1', undefined]) {
    const store = new Keyv();
    const fleet = [openCache(t, { store }), released(store)];
    let row = 0;
    for (const [reader, other] of [fleet, fleet.toReversed()]) {
      const kept = await reader.get('1', () => ++row);
      assert.deepEqual([kept, await reader.get('1', assert.fail)], [row, row]);
      await other.evict(key);
      assert.equal(await reader.get('1', () => ++row), kept + 1);
      assert.equal(await other.get('1', () => 'a miss'), 'a miss');
      await reader.evict(key);
    }
  }
});

it("another instance's eviction keeps a running call from being shared or kept", async (t) => {
  const store = new Keyv();
  const [one, other] = [openCache(t, { store }), openCache(t, { store })];
  const turns = [gate(), gate()];
  const slow = [one.get('shared', () => turns[0]), one.get('kept', () => turns[1])];
  await setImmediate();
  await Promise.all([other.evict('shared'), other.evict('kept')]);
  assert.equal(await one.get('shared', () => 'new'), 'new');
  for (const turn of turns) turn.open('old');
  await Promise.all(slow);
  assert.deepEqual([await other.get('shared', assert.fail), await other.get('kept', () => 'new')], ['new', 'new']);
});

it('the first calls on an empty store are all kept', async (t) => {
  const cache = openCache(t, { store: new Keyv() });
  const keys = ['1', '2', '3'];
  await Promise.all(keys.map((key) => cache.get(key, () => key)));
  assert.deepEqual(await Promise.all(keys.map((key) => cache.get(key, assert.fail))), keys);
});

it('evictions, failures, refusals and rollbacks leave nothing in the store', async (t) => {
  const { store, records } = breakable();
  const cache = openCache(t, { store });
  await cache.get('1', () => 1);
  await Promise.all([cache.evict('1'), cache.evict('2')]);
  await assert.rejects(cache.get('3', () => Promise.reject(new Error())));
  await assert.rejects(cache.get('4', () => new WeakMap()));
  const unit = new UnitOfWork();
  await unit.run(() => cache.get('5', () => 5));
  await assert.rejects(unit.run(() => cache.get('6', () => new WeakMap())));
  await unit.end('rolled back');
  assert.deepEqual([...records.keys()], ['keyv:"c"']);
});

it('with a ttl, a token expires too, but never before a value', async (t) => {
  let now = 0;
  t.mock.method(Date, 'now', () => now);
  const { store, records } = breakable();
  const cache = openCache(t, { store, ttl: 100_000 });
  for (let round = 1; round < 9; round++) {
    assert.equal(await cache.get('1', () => round), round);
    now += 99_999;
    assert.equal(await cache.get('1', assert.fail), round);
    now += 1;
  }
  const lasting = [...records].filter(([, text]) => JSON.parse(text).expires === undefined);
  assert.deepEqual(
    lasting.map(([key]) => key),
    ['keyv:"c"'],
  );
});

it('a value that cannot be read is a miss', async (t) => {
  const store = new Map();
  const cache = openCache(t, { store });
  await cache.get('1', () => 'old');
  store.get('"c"@"books Books.find":1').text = '["Temporal"]';
  assert.equal(await cache.get('1', () => 'new'), 'new');
});

it('an eviction that Keyv hid the loss of is made good with no further call, or at shutdown', async (t) => {
  for (const mend of ['passTime', 'close']) {
    const link = breakable();
    const [writer, reader] = [openCache(t, link), openCache(t, { store: breakable(link.records).store })];
    await reader.get('1', () => 'old');
    link.down = true;
    await writer.evict('1');
    assert.match(writer.warnings[0], /did not confirm an eviction/);
    await writer.passTime();
    link.down = false;
    assert.equal(await writer.get('1', () => 'new'), 'new');
    await writer[mend]();
    assert.equal(await reader.get('1', () => 'new'), 'new');
  }
});

it('a store is not tried again after the shutdown', async (t) => {
  const link = breakable();
  const cache = openCache(t, link);
  link.down = true;
  await cache.evict('1');
  await cache.close();
  await cache.passTime();
  assert.equal(cache.timers.size, 0);
});

it('a store that failed is left alone, while calls that begin together still share one', async (t) => {
  const link = breakable();
  const cache = openCache(t, link);
  link.down = true;
  await cache.get('1', () => 1);
  const { commands } = link;
  assert.deepEqual(await Promise.all([cache.get('1', () => 2), cache.get('1', () => 3)]), [2, 2]);
  await assert.rejects(
    cache.get('1', () => new WeakMap()),
    /instance of WeakMap/,
  );
  assert.deepEqual([link.commands, cache.warnings.length], [commands, 1]);
});

it('after a lost eviction, no thread of that process trusts the store', async (t) => {
  const link = breakable();
  const threads = [1, 2].map(() => openCache(t, { store: link.store, process: 'one' }));
  await threads[0].get('1', () => 'old');
  link.down = true;
  await threads[0].evict('1');
  link.down = false;
  for (const thread of threads) assert.equal(await thread.get('1', () => 'new'), 'new');
});

it('a new generation does not make good an eviction that was lost after it', async (t) => {
  const records = new Map();
  const answer = gate();
  const store = {
    get: (key) => records.get(key),
    set: (key, value) => records.set(key, value) && answer,
    delete: () => Promise.reject(new Error('Down')),
  };
  const [cache, other] = [openCache(t, { store }), openCache(t, { store: records })];
  await cache.evict('1');
  await cache.passTime();
  await other.get('1', () => 'old');
  await cache.evict('1');
  answer.open();
  await setImmediate();
  assert.equal(await cache.get('1', () => 'new'), 'new');
});

it('a store that answers false has not evicted all', async (t) => {
  const cache = openCache(t, { store: { get() {}, set: () => false, delete() {} } });
  await cache.evict();
  assert.match(cache.warnings[0], /did not confirm an eviction/);
});

it("a failure leaves alone the token of another instance's call", async (t) => {
  const store = new Keyv();
  const [one, other] = [openCache(t, { store }), openCache(t, { store })];
  const turn = gate();
  const slow = one.get('1', () => turn);
  await setImmediate();
  await assert.rejects(other.get('1', () => Promise.reject(new Error())));
  turn.open('kept');
  await slow;
  assert.equal(await other.get('1', assert.fail), 'kept');
});
