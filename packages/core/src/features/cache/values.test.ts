import assert from 'node:assert/strict';
import { it } from 'node:test';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { ResponseEntity } from '../../web/index.js';
import { decode, encode } from './values.js';

const copy = (value) => decode(encode(value, 'Books.find'));
const show = (value) => inspect(value, { depth: null, maxArrayLength: null });

it('any data comes back equal', () => {
  const anything = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withNullPrototype: true,
    withSparseArray: true,
    withTypedArray: true,
    withUnicodeString: true,
  });
  // By its description, which also shows order, and in which an invalid date equals another.
  fc.assert(
    fc.property(anything, (value) => assert.equal(show(copy(value)), show(value))),
    { seed: 1, numRuns: 1000 },
  );
});

it('so do the values that JSON or Keyv would change', () => {
  for (const value of [
    undefined,
    { absent: undefined },
    [NaN, -0, -Infinity, 2n ** 80n, '\ud800', ':base64:AA=='],
    ['same', 0],
    Buffer.from('some bytes').subarray(2, 6),
    new Float64Array([1, 2, 3]).subarray(1),
    new DataView(new Uint8Array([1, 2]).buffer),
    new Uint8Array([1, 2]).buffer,
    Object.assign(/a/giu, { lastIndex: 2 }),
    new URL('https://example.com/a?b#c'),
    JSON.parse('{"__proto__":{"admin":true}}'),
    ResponseEntity.created('/books/1', { at: new Date(5) }).header('Vary', ['a', 'b']),
    ResponseEntity.noContent(),
  ]) {
    assert.deepEqual(copy(value), value);
  }
});

it('an object that is held twice, or holds itself, is still one object', () => {
  const author = { born: new Date(1), books: new Set() };
  author.books.add(author).add(author.born);
  const [first, second] = copy([author, author]);
  assert.equal(first, second);
  assert.ok(first.books.has(first) && first.books.has(first.born));
});

it('what would come back changed is refused, with the method and the cause', () => {
  class Money {}
  class Rows extends Array {}
  for (const [value, cause] of [
    [new Money(), 'an instance of Money'],
    [new Rows(), 'an instance of Rows'],
    [new RangeError(), 'an instance of RangeError'],
    [Promise.resolve(), 'an instance of Promise'],
    [{ toJSON() {} }, 'a function'],
    [Symbol(), 'a symbol'],
    [{ [Symbol()]: 1 }, 'a property'],
    [Object.defineProperty({}, 'toJSON', { value() {} }), 'a property'],
    [Object.assign([1], { count: 1 }), 'a property'],
    [Object.assign(new Map(), { count: 1 }), 'a property'],
  ]) {
    const message = new RegExp(`^The result of Books.find holds ${cause}`);
    assert.throws(() => copy(new Map([[1, [value]]])), { name: 'TypeError', message });
  }
});
