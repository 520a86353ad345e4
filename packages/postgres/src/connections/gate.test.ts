import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { Gate } from './gate.js';

const refusal = () => new Error('Refused');

it('lets every caller finish, however they nest and interleave, within its bounds', async () => {
  const depths = fc.array(fc.integer({ min: 1, max: 4 }), { maxLength: 20, size: 'max' });
  const property = fc.asyncProperty(
    fc.scheduler(),
    fc.integer({ min: 1, max: 4 }),
    depths,
    async (scheduler, size, callers) => {
      // A deadlock would end in this refusal.
      const gate = new Gate({ size, spare: 4, wait: 5000 }, refusal);
      const pause = () => scheduler.schedule(Promise.resolve());
      let firsts = 0;
      const hold = async (depth, isHolder) => {
        await pause();
        await gate.enter(isHolder);
        if (!isHolder) firsts++;
        assert.ok(firsts <= size && gate.inUse <= size + 4);
        if (callers.every((each) => each === 1)) assert.ok(gate.inUse <= size);
        await (depth > 1 ? hold(depth - 1, true) : undefined);
        await pause();
        if (!isHolder) firsts--;
        gate.leave(isHolder);
      };
      await scheduler.waitFor(Promise.all(callers.map((depth) => hold(depth, false))));
      assert.deepEqual([gate.inUse, gate.waiting], [0, 0]);
    },
  );
  await fc.assert(property, { seed: 25, numRuns: 300, endOnFailure: true });
});

it('serves newcomers in order and holders first, and forgets one who has given up', async () => {
  const gate = new Gate({ size: 2, spare: 1, wait: 20 }, refusal);
  const order = [];
  gate.enter(false);
  gate.enter(false);
  await assert.rejects(gate.enter(false), /Refused/);
  const waiting = [
    ['first', false],
    ['second', false],
    ['holder', true],
  ].map(([name, isHolder]) => gate.enter(isHolder).then(() => order.push(name)));
  // One holder is still at work, so there is no deadlock and no spare.
  assert.deepEqual([gate.inUse, gate.waiting], [2, 3]);
  gate.leave(false);
  gate.leave(true);
  gate.leave(false);
  await Promise.all(waiting);
  assert.deepEqual(order, ['holder', 'first', 'second']);
});
