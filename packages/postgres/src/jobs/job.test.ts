import assert from 'node:assert/strict';
import { it } from 'node:test';
import { waitAfter } from './job.js';

it('doubles the wait before each retry, up to an hour or the delay itself', (t) => {
  t.mock.method(Math, 'random', () => 0);
  const waits = [waitAfter(1, 100), waitAfter(3, 100), waitAfter(5000, 100), waitAfter(5000, 0), waitAfter(2, 9e6)];
  assert.deepEqual(waits, [100, 400, 3_600_000, 0, 9e6]);
});
