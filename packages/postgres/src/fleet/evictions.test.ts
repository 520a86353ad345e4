import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { read, write } from './eviction-message.js';
import { EvictionOutbox } from './eviction-outbox.js';

it('a message is short ASCII, and is widened where it would not fit or cannot be read', () => {
  const [odd, long] = ['\0\ud800é"', 'é'.repeat(2000)];
  const cases = [
    [{ cache: odd, key: odd }, [odd, odd]],
    [{ cache: 'c', key: long }, ['c', undefined]],
    [{ cache: long, key: 'k' }, [undefined, undefined]],
  ];
  for (const [eviction, expected] of cases) {
    const payload = write(eviction);
    assert.match(payload, /^[ -~]{1,7999}$/);
    assert.deepEqual([read(payload).cache, read(payload).key], expected);
  }
  for (const payload of ['', 'null', '{"cache":1}']) assert.equal(read(payload).cache, undefined);
});

it('the outbox loses nothing and sends one batch at a time, whatever fails', async () => {
  const property = fc.asyncProperty(fc.scheduler(), fc.array(fc.boolean()), async (scheduler, failures) => {
    const sent = new Set();
    let [sending, most] = [0, 0];
    const send = async (batch) => {
      most = Math.max(most, ++sending);
      await scheduler.schedule(Promise.resolve());
      sending--;
      if (failures.pop()) throw new Error('Down');
      for (const payload of batch) sent.add(payload);
    };
    const outbox = new EvictionOutbox(send, () => {});
    const adding = [...'abcde'].map((key) => scheduler.schedule(Promise.resolve()).then(() => outbox.add(key)));
    await scheduler.waitFor(Promise.all(adding));
    failures.length = 0;
    assert.ok(await scheduler.waitFor(outbox.close()));
    assert.deepEqual([sent.size, most], [5, 1]);
  });
  await fc.assert(property, { seed: 1 });
});

it('too many waiting evictions become one of everything', async () => {
  const sent = [];
  const outbox = new EvictionOutbox(async (batch) => sent.push(...batch), assert.fail);
  await Promise.all(Array.from({ length: 5000 }, (_, at) => outbox.add(write({ cache: 'c', key: String(at) }))));
  assert.deepEqual(sent, ['{}']);
});
