import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { readArguments, writeArguments } from './arguments.js';

const again = (args) => readArguments(writeArguments(args, 'A.b'));

it('gives back whatever it accepts, from a text that PostgreSQL can store', () => {
  const kinds = { withBigInt: true, withMap: true, withSet: true, withNullPrototype: true };
  const value = fc.oneof(
    fc.anything({ ...kinds, stringUnit: 'binary' }),
    fc.uint8Array(),
    fc.date({ noInvalidDate: true }),
  );
  fc.assert(
    fc.property(fc.array(value), (args) => assert.deepEqual(again(args), args)),
    { seed: 1, numRuns: 300 },
  );
  const odd = [-0, NaN, '\0\udc00', JSON.parse('{"__proto__":1}'), ['date', '1'], new Uint8Array([1]).buffer];
  assert.deepEqual(again(odd), odd);
  assert.match(writeArguments(odd, 'A.b'), /^[ -~]+$/);
});

it('refuses what would not come back the same', () => {
  const circle = [];
  circle.push(circle);
  const named = Object.assign([1], { extra: 1 });
  const subclass = new (class extends Map {})();
  for (const value of [() => {}, Symbol(), circle, named, subclass, /x/, new Error(), { [Symbol()]: 1 }])
    assert.throws(() => again([value]), /Argument 1 of A.b.* which a job cannot store/);
  assert.throws(() => again(['x'.repeat(2 ** 22)]), /more than 4 MiB/);
});
