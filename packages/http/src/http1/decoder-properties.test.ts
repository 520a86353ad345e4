import assert from 'node:assert/strict';
import { test } from 'node:test';
import { findDisagreement, readWithCodec, readWithNode } from './node-oracle.fixture.js';
import { RequestGenerator } from './request-generator.fixture.js';

test('any split of the bytes decodes alike, lent or not, refusals and limits included', () => {
  const generator = new RequestGenerator(1);
  const refusals = new Set();
  for (let round = 0; round < 3000; round++) {
    const text = round % 3 === 0 ? generator.pipeline() : generator.mutate(generator.pipeline());
    const options = { headSize: generator.pick([16384, 16384, 120, 30]) };
    const whole = readWithCodec([Buffer.from(text, 'latin1')], options);
    const pieces = generator.split(text);
    for (const lend of [false, true])
      assert.deepEqual(readWithCodec(pieces, options, lend), whole, JSON.stringify(text));
    refusals.add(whole.refusal?.slice(0, 3));
  }
  for (const status of [undefined, '400', '414', '417', '431', '501']) assert.ok(refusals.has(status), `met ${status}`);
});

test('valid requests are all taken, as node:http takes them', async () => {
  const generator = new RequestGenerator(2);
  for (let round = 0; round < 500; round++) {
    const text = generator.request(['/a?b']) + generator.request(['/']);
    const bytes = Buffer.from(text, 'latin1');
    const ours = readWithCodec([bytes]);
    assert.equal(ours.requests.length, 2, JSON.stringify(text));
    assert.deepEqual(ours, await readWithNode(bytes));
  }
});

test('damaged requests are accepted and framed as by node:http, apart from the listed differences', async () => {
  const generator = new RequestGenerator(3);
  for (let round = 0; round < 5000; round++) {
    assert.equal(await findDisagreement(generator.mutate(generator.pipeline())), undefined);
  }
});
