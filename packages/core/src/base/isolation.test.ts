import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { it } from 'node:test';
import { isolationBy } from './isolation.js';

const storage = new AsyncLocalStorage();
const adding = (name) => ({ name, isolate: (proceed) => storage.run([...(storage.getStore() ?? []), name], proceed) });

it('runs the work inside each extension, the first outermost, and gives its result', () => {
  const isolated = isolationBy([adding('a'), { name: 'plain' }, adding('b')], assert.fail);
  assert.deepEqual(
    isolated((failure) => [failure, storage.getStore()]),
    [undefined, ['a', 'b']],
  );
});

it('leaves nothing behind in the async context', () => {
  isolationBy([], assert.fail)(() => storage.enterWith(['left']));
  assert.equal(storage.getStore(), undefined);
});

it('fails the work of an extension that does not proceed at once, and does not run it again later', () => {
  let later;
  const seen = [];
  isolationBy(
    [{ name: 'slow', isolate: (proceed) => (later = proceed) }],
    assert.fail,
  )((failure) => seen.push(failure));
  later();
  assert.equal(seen.length, 1);
  assert.match(seen[0].message, /slow did not call proceed/);
});

it('fails the work with what an extension throws first, and reports what it throws afterwards', () => {
  const cause = new Error('No scope');
  const late = [];
  const run = (before) => {
    const isolate = (proceed) => {
      before(proceed);
      throw cause;
    };
    return isolationBy([{ name: 'broken', isolate }], (error) => late.push(error.cause))(
      (failure) => failure?.cause ?? 'done',
    );
  };
  assert.equal(
    run(() => {}),
    cause,
  );
  assert.deepEqual(late, []);
  assert.equal(
    run((proceed) => proceed()),
    'done',
  );
  assert.deepEqual(late, [cause]);
});
