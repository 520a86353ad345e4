import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { Dispatcher } from './dispatcher.js';

const lanesOf = fc.array(
  fc.record({
    name: fc.constant(''),
    concurrency: fc.integer({ min: 1, max: 3 }),
    holds: fc.boolean(),
    due: fc.nat(6),
  }),
  { minLength: 1, maxLength: 3 },
);

it('runs every job once and within the limits, in any order of events', async () => {
  const model = async (scheduler, given, share) => {
    const lanes = given.map((lane) => ({ ...lane, running: 0 }));
    let owed = lanes.reduce((sum, { due }) => sum + due, 0);
    let followUps = 2;
    const faults = [];
    const dispatcher = new Dispatcher({
      share,
      needsConnection: ({ holds }) => holds,
      async fetch(lane, count) {
        const taken = Math.min(count, lane.due);
        lane.due -= taken;
        return scheduler.schedule(Promise.resolve(Array.from({ length: taken }, () => ({}))));
      },
      async run(lane) {
        lane.running++;
        const holders = lanes.reduce((sum, { holds, running }) => sum + (holds ? running : 0), 0);
        if (lane.running > lane.concurrency || holders > share) faults.push('too many');
        await scheduler.schedule(Promise.resolve());
        lane.running--;
        if (followUps-- > 0) lanes[0].due++;
        else owed--;
      },
      onFetchFailed: (error) => faults.push(error),
      track() {},
    });
    while (await scheduler.waitFor(dispatcher.pass(lanes)));
    assert.deepEqual([owed, faults, dispatcher.running], [0, [], []]);
  };
  await fc.assert(fc.asyncProperty(fc.scheduler(), lanesOf, fc.integer({ min: 1, max: 3 }), model), { seed: 1 });
});
