import assert from 'node:assert/strict';
import { it } from 'node:test';
import { toStandardJsonSchema as described } from '@valibot/to-json-schema';
import { type } from 'arktype';
import * as v from 'valibot';
import { z } from 'zod';
import { Rejection } from '../rejection.js';
import { loadValidation, Validator } from '../validator.js';
import { adopt } from './adopt.js';

await loadValidation();
const read = (schema, format, value) =>
  new Validator(adopt(schema), format, { problems: 5, jsonDepth: 32 }).validate(value, 'body', '');
const n = v.number();

for (const [name, schema] of Object.entries({
  required: v.required(v.object({ n: v.optional(n) })),
  nonNullable: v.nonNullable(v.nullable(v.object({ n: v.nonNullable(v.nullable(n)) }))),
  nonNullish: v.object({ n: v.nonNullish(v.pipe(v.nullish(n), v.readonly())) }),
  'a record with literal keys': v.record(v.literal('n'), n),
  'a field beside a set': v.object({ n, tags: v.optional(v.set(v.string())) }),
  'the right side of an intersection': v.intersect([v.object({ q: v.optional(v.string()) }), v.object({ n })]),
  'an intersection': v.intersect([v.object({ n }), v.object({ q: v.optional(v.string()) })]),
})) {
  it(`converts text for ${name}`, () => assert.deepEqual(read(described(schema), 'text', { n: '2' }), { n: 2 }));
}

const asOther = (schema) => ({ '~standard': { ...schema['~standard'], vendor: 'other' } });
const pair = v.tuple([v.string(), v.optional(n), v.nullish(n)]);

for (const [name, [schema, item, expected = item]] of Object.entries({
  "Valibot's optional items": [described(v.array(pair)), ['a'], ['a', undefined, undefined]],
  "ArkType's optional items": [type(['string', 'number?']).array(), ['a']],
  "ArkType's items after the rest": [type(['...', 'number[]', 'string']).array(), [1, 'a']],
  "ArkType's other keys": [type({ '[/^n/]': 'number' }).array(), { q: 'a' }],
  "ArkType's object": [type('object[]'), [1]],
  'a fallback': [described(v.array(v.fallback(n, 0))), 'x', 0],
  'a fallback in a pipe': [described(v.array(v.pipe(v.fallback(v.pipe(n, v.integer()), 0), v.finite()))), 'x', 0],
  'a fallback of a missing field': [described(v.array(v.object({ n: v.fallback(n, 0) }))), {}, { n: 0 }],
  "another library's fallback": [asOther(z.array(z.number().catch(0))), 'x', 0],
  'a lazy that looks at its input': [described(v.array(v.lazy((input) => (input ? v.string() : n)))), 'x'],
})) {
  it(`takes a large valid body with ${name}`, () =>
    assert.deepEqual(read(schema, 'json', Array(50).fill(item)), Array(50).fill(expected)));
}

it('converts what follows the values that a fallback forgives, and still cuts the list of problems', () => {
  const schema = described(v.object({ ns: v.array(v.fallback(n, 0)), days: v.array(v.date()) }));
  const ns = Array(50).fill('x');
  assert.deepEqual(read(schema, 'json', { ns, days: ['1970-01-01'] }).days, [new Date(0)]);
  assert.equal(read(schema, 'json', { ns, days: Array(50).fill(1) }).problems.length, 6);
});

it('does not run a library on a body with too many wrong types, where it forgives none', () => {
  const never = v.check(() => assert.fail('It ran'));
  const schema = described(v.array(v.pipe(n, never)));
  assert.ok(read(schema, 'json', [1, ...Array(50).fill('x')]) instanceof Rejection);
});
