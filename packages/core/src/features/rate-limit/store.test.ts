import assert from 'node:assert/strict';
import { it } from 'node:test';
import { MemoryStore } from './store.js';

it('starts a new window when one has ended', (t) => {
  let now = 0;
  t.mock.method(performance, 'now', () => now);
  const store = new MemoryStore();
  store.hit('a', 100);
  now = 99;
  assert.deepEqual(store.hit('a', 100), { count: 2, resetIn: 1 });
  now = 100;
  assert.deepEqual(store.hit('a', 100), { count: 1, resetIn: 100 });
});

it('forgets idle keys when it is full, and keeps busy ones', () => {
  const store = new MemoryStore(10);
  store.hit('idle', 60_000);
  for (let index = 1; index <= 100; index++) {
    store.hit(`passing ${index}`, 60_000);
    assert.equal(store.hit('busy', 60_000).count, index);
  }
  assert.equal(store.hit('idle', 60_000).count, 1);
});
