import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { RunningKeys } from './running-keys.js';

it('lets one request for a key at the database, answers all, and says busy only while the key is held', async () => {
  const requests = fc.array(fc.tuple(fc.constantFrom('a', 'b'), fc.constantFrom('works', 'throws', 'unreachable')));
  const property = fc.asyncProperty(fc.scheduler(), requests, async (scheduler, planned) => {
    const keys = new RunningKeys();
    const turn = () => scheduler.schedule(Promise.resolve());
    const saved = new Map();
    const atDatabase = new Set();
    const ask = async ([key, fate]) => {
      await turn();
      const savedBefore = saved.get(key);
      const attempt = async (announce) => {
        assert.ok(!atDatabase.has(key));
        atDatabase.add(key);
        try {
          await turn();
          if (fate === 'unreachable') throw fate;
          if (saved.has(key)) return saved.get(key);
          announce('busy');
          await turn();
          if (fate === 'throws') throw fate;
          return undefined;
        } finally {
          atDatabase.delete(key);
        }
      };
      const answer = await keys
        .run(key, attempt)
        .catch((error) => (typeof error === 'string' ? error : assert.fail(error)));
      if (answer === undefined) saved.set(key, { key });
      if (savedBefore !== undefined) assert.ok(answer === savedBefore || answer === 'unreachable');
    };
    await scheduler.waitFor(Promise.all(planned.map(ask)));
    for (const key of ['a', 'b']) assert.equal(await keys.run(key, async () => undefined), undefined);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});
