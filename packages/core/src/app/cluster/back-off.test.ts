import assert from 'node:assert/strict';
import { test } from 'node:test';
import { nextDelay } from './back-off.js';

test('the back-off doubles up to a bound, and starts again after a healthy run', () => {
  assert.deepEqual(
    [0, 100, 200, 25_600].map((previous) => nextDelay(previous, 50)),
    [100, 200, 400, 30_000],
  );
  assert.equal(nextDelay(30_000, 10_000), 100);
});
