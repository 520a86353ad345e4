import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { CancelledError, ChannelPromise } from '../index.js';

test('the first outcome stands, and can be awaited', async () => {
  const promise = new ChannelPromise<number>();
  assert.equal(promise.isDone, false);
  assert.deepEqual([promise.succeed(1), promise.fail(new Error('late')), promise.cancel()], [true, false, false]);
  assert.deepEqual([promise.isDone, promise.isSuccess, promise.cause], [true, true, undefined]);
  assert.equal(await new ChannelPromise<number>().follow(promise), 1);
});

test('an ignored failure is no unhandled rejection, and an awaited one throws', async () => {
  const promise = new ChannelPromise();
  const error = new Error('lost');
  promise.fail(error);
  await setImmediate();
  assert.equal(promise.cause, error);
  await assert.rejects(async () => await promise, error);
});

test('cancel works until the operation has begun', () => {
  const [early, late] = [new ChannelPromise(), new ChannelPromise()];
  late.setUncancellable();
  assert.deepEqual([early.cancel(), early.isCancelled, late.cancel(), late.isDone], [true, true, false, false]);
  assert.ok(early.cause instanceof CancelledError);
});

test('listeners run in order, past one that throws, and at once when added late', (t) => {
  const logged = t.mock.method(console, 'error', () => {});
  const calls: string[] = [];
  const removed = () => calls.push('removed');
  const promise = new ChannelPromise().addListener(() => calls.push('a')).addListener(removed);
  promise.addListener(() => assert.fail('broken')).addListener(() => calls.push('b'));
  promise.removeListener(removed).succeed();
  promise.addListener(() => calls.push('late'));
  assert.deepEqual(calls, ['a', 'b', 'late']);
  assert.equal(logged.mock.callCount(), 1);
});
