import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as turn } from 'node:timers/promises';
import { EmbeddedChannel } from '../embedded/embedded-channel.js';
import { systemClock } from '../time/system-clock.js';

test('a task runs at its exact time, unless cancelled or closed first', () => {
  const channel = new EmbeddedChannel();
  const times = [];
  const [ran, cancelled, late] = [3, 4, 50].map((delay) =>
    channel.schedule(() => times.push(channel.clock.now()), delay),
  );
  cancelled.cancel();
  channel.advanceTime(10);
  channel.close();
  assert.deepEqual([ran.isSuccess, late.isCancelled, channel.schedule(() => {}, 1).isCancelled], [true, true, true]);
  channel.advanceTime(100);
  assert.deepEqual(times, [3]);
});

for (const [method, expected] of Object.entries({
  scheduleAtFixedRate: [0, 20, 40],
  scheduleWithFixedDelay: [0, 23, 46],
})) {
  test(`${method} never overlaps slow runs`, async () => {
    const channel = new EmbeddedChannel();
    const times = [];
    const slow = async () => {
      times.push(channel.clock.now());
      await channel.schedule(() => {}, 13);
    };
    channel[method](slow, 0, 10);
    for (let i = 0; i < 50; i++, await turn()) channel.advanceTime(1);
    assert.deepEqual(times, expected);
  });
}

test('errors reach exceptionCaught, and a handled one does not end the series', () => {
  const errors = [];
  const channel = new EmbeddedChannel({ exceptionCaught: (_ctx, error) => errors.push(error) });
  channel.scheduleAtFixedRate(() => assert.fail(), 5, 5);
  channel.advanceTime(10);
  assert.equal(errors.length, 2);
});

test('the system clock is never early, even past the longest timer', async () => {
  let fired = false;
  const cancel = systemClock.at(systemClock.now() + 2 ** 32, () => (fired = true));
  const due = systemClock.now() + 5;
  await new Promise<void>((resolve) => systemClock.at(due, resolve));
  cancel();
  assert.deepEqual([systemClock.now() >= due, fired], [true, false]);
});
