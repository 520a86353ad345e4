import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { ReplyRing } from './reply-ring.js';

it('gives back, in order, exactly the replies that it took', () => {
  const step = fc.option(fc.tuple(fc.constantFrom('a', 'é', '简'), fc.oneof(fc.nat(1500), fc.nat(120_000))), {
    freq: 4,
  });
  const holds = (steps) => {
    const writer = new ReplyRing();
    const [reader, sent, read] = [new ReplyRing(writer.memory), [], []];
    for (const [index, one] of [...steps, null].entries()) {
      if (one === null) reader.drain((...reply) => read.push(reply));
      else if (writer.write(index + 1, one[0].repeat(one[1]))) sent.push([index + 1, one[0].repeat(one[1])]);
    }
    assert.deepEqual(read, sent);
    assert.ok(writer.write(1, 'room again'));
  };
  fc.assert(fc.property(fc.array(step, { minLength: 20, maxLength: 60 }), holds), { seed: 16, numRuns: 100 });
});
