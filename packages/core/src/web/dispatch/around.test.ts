import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { aroundHooksStep } from './around.js';
import { proceed } from './step.js';
import { stepContext } from './steps.fixture.js';

it('under any order of body, method and timeout, holds every lock while the method runs, frees it, and answers once', async () => {
  const shape = fc.record({ depth: fc.integer({ min: 1, max: 3 }), throws: fc.boolean(), bodyComes: fc.boolean() });
  const property = fc.asyncProperty(fc.scheduler(), shape, async (scheduler, { depth, throws, bodyComes }) => {
    const later = () => scheduler.schedule(Promise.resolve());
    const cleanUps = [];
    const answers = [];
    const heldAt = [];
    let held = 0;
    const lock = {
      async around(_, go) {
        await later();
        held++;
        return go().finally(() => held--);
      },
    };
    const end = (answer) => {
      answers.push(answer);
      ctx.state = 'answered';
      for (const cleanUp of cleanUps.toReversed()) cleanUp();
    };
    const ctx = stepContext({
      state: 'open',
      interceptors: Array(depth).fill(lock),
      onEnd: (cleanUp) => cleanUps.push(cleanUp),
      host: { fail: (_, error) => end((ctx.error = error)) },
    });
    const method = async () => {
      heldAt.push(held);
      await later();
      heldAt.push(held);
      if (throws) throw new Error('The method failed.');
      return 'made';
    };
    const invoke = (next) => () =>
      proceed(ctx, bodyComes ? later() : new Promise(() => {}), () => {
        ctx.enclosure.begin();
        proceed(ctx, method(), next);
      });
    void later().then(() => ctx.state === 'open' && ctx.host.fail(ctx, new Error('Timed out.')));
    aroundHooksStep(0, invoke, (_, result) => end(result))(ctx);
    while (scheduler.count() > 0) {
      await scheduler.waitNext(1);
      await new Promise(setImmediate);
    }
    assert.deepEqual([held, answers.length], [0, 1]);
    assert.deepEqual(heldAt, heldAt.length === 0 ? [] : [depth, depth]);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});
