import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { refuses } from '../../web/request/binding/binding.fixture.js';
import { findJsonFault } from './json-fault.js';
import { parseJson } from './parse-json.js';

test('every syntax error has its position', () => {
  const cases = { '{"a":x}': 5, '{"a":1,}': 7, '[1,': 3, '{"a" 1}': 5, '"a\\x"': 2, '[1] 2': 4, ' ': 1, '[01]': 2 };
  for (const [text, at] of Object.entries(cases)) refuses(() => parseJson(text, 9), new RegExp(`position ${at} `));
  refuses(() => parseJson('{\n  "a": oops\n}', 9), /unexpected "o" at position 9 \(line 2, column 8\)/);
});

test('the fault finder passes over any valid JSON', () => {
  fc.assert(
    fc.property(fc.json(), (text) => findJsonFault(`[${text} ?`) === text.length + 2),
    { seed: 1, numRuns: 300 },
  );
});

test('nesting is bounded, and width is not', () => {
  const nest = (depth) => '['.repeat(depth) + ']'.repeat(depth);
  assert.equal(JSON.stringify(parseJson(nest(256), 256)), nest(256));
  for (const depth of [257, 200_000]) refuses(() => parseJson(nest(depth), 256), /more than 256 levels/);
  refuses(() => parseJson('{"a":{"a":{}}}', 2), /more than 2 levels/);
  assert.equal(parseJson(JSON.stringify(Array(500).fill({ a: '[[[' })), 2).length, 500);
});

test('keys that reach a prototype are dropped, however they are spelled', () => {
  for (const key of ['__proto__', '\\u005f_proto__', '__pr\\u006Fto__', '__\\u0070roto__']) {
    assert.deepEqual(parseJson(`{"a":[{"${key}":{"admin":true},"b":1}]}`, 9), { a: [{ b: 1 }] });
  }
  assert.deepEqual(parseJson('{"constructor":{"prototype":{"admin":true}}}', 9), {});
  assert.deepEqual(parseJson('{"constructor":"Lotus","prototype":1}', 9), { constructor: 'Lotus', prototype: 1 });
});
