import assert from 'node:assert/strict';
import { it } from 'node:test';
import { z } from 'zod';
import { adoptResult } from './adopt.js';
import { SECRET, sent } from './planted.fixture.js';

/** A schema of a library that Tymbal does not know. */
const other = (json, validate = (value) => ({ value })) => ({
  '~standard': { version: 1, vendor: 'other', validate, jsonSchema: { input: () => json, output: () => json } },
});
const properties = { id: { type: 'number' } };
const User = { type: 'object', properties };
const row = { id: 1, hash: SECRET };
const keyed = (propertyNames) => [{ type: 'object', propertyNames, additionalProperties: {} }, row, { id: 1 }];

for (const [name, [json, given, expected]] of Object.entries({
  'fields with no type': [{ properties }, row, { id: 1 }],
  'options that only narrow': [{ ...User, anyOf: [{ required: ['id'] }, { required: ['n'] }] }, row, { id: 1 }],
  'an open option beside fields': [{ ...User, anyOf: [{}, User] }, row, { id: 1 }],
  'a part that only narrows': [{ allOf: [User, { required: ['id'] }] }, row, { id: 1 }],
  "an older draft's tuple": [{ type: 'array', items: [User] }, [row, row], [{ id: 1 }]],
  'a constant key': keyed({ const: 'id' }),
  'a choice of keys': keyed({ anyOf: [{ enum: ['id'] }, { pattern: '^x' }] }),
  'short keys': keyed({ allOf: [{ maxLength: 2 }] }),
  'an excluded key': keyed({ not: { const: 'hash' } }),
  "an option's constraints": [
    { anyOf: [{ properties: { id: { type: 'number', minimum: 5 }, hash: { type: 'string' } } }, User] },
    row,
    { id: 1 },
  ],
  'a deliberate unknown': [{ type: 'object', properties: { a: { title: 'Any' } } }, { a: row }, { a: row }],
})) {
  it(`filters by ${name}`, async () => assert.deepEqual(await sent(other(json), given), expected));
}

it("takes no notice of zod's metadata", async () => {
  assert.deepEqual(await sent(z.object({ id: z.int() }).meta({ additionalProperties: true }), row), { id: 1 });
});

it('refuses a JSON Schema that it could not filter by', () => {
  for (const json of [
    { type: 'entity' },
    { $dynamicRef: '#user' },
    { if: User },
    { anyOf: [{ required: ['id'] }] },
    { type: 'array', contains: User },
    { type: 'object', propertyNames: { format: 'uuid' }, additionalProperties: {} },
    { $ref: '#user' },
    { $ref: '#/$defs/a', $defs: { a: { items: { $ref: '#/$defs/b' } }, b: { type: 'entity' } } },
  ])
    assert.throws(() => adoptResult(other(json)), /cannot describe|does not hold/, JSON.stringify(json));
});

it('tells an open place that is deliberate from one that the converter gave up on', () => {
  const lenient = (schema) => other(z.toJSONSchema(schema, { unrepresentable: 'any' }), schema['~standard'].validate);
  for (const around of [
    (s) => s,
    (a) => z.object({ id: z.int(), list: z.array(z.object({ a })) }),
    (s) => z.tuple([z.int(), s]).rest(z.int()),
    (s) => z.object({}).catchall(s),
    (a) => z.object({ a }).nullable(),
  ]) {
    assert.throws(() => adoptResult(lenient(around(z.instanceof(Error)))), /cannot describe/);
    adoptResult(lenient(around(z.unknown())));
  }
});
