import assert from 'node:assert/strict';
import { it } from 'node:test';
import { toStandardJsonSchema as described } from '@valibot/to-json-schema';
import { Ajv2020 } from 'ajv/dist/2020.js';
import * as v from 'valibot';
import { z } from 'zod';
import { wireSchema } from './json-schema.js';
import { adopt } from './standard/adopt.js';

const Email = z.string().trim().pipe(z.email());
const texts = ['', 'x', 'abc', 'abz', 'abcdefgh', 'a@example.com', '12'];
const objects = [{}, { a: 'x' }, { a: 'a@example.com' }, { a: 'a@example.com', n: 0 }, { a: null }];
const samples = [...texts, 0, 1.5, 3, 12, null, [], ['x'], ['a@example.com'], ...objects];

for (const [name, schema] of Object.entries({
  'a format': Email,
  'three stages': z.string().min(2).pipe(z.string().min(1).max(9)).pipe(z.string().max(3)),
  'two patterns': z.string().regex(/^a/).pipe(z.string().regex(/z$/)),
  'an enum': z.string().pipe(z.enum(['x', 'abc'])),
  'two enums': z.enum(['x', 'abc']).pipe(z.enum(['x', 'abz'])),
  'an integer': z.number().max(10).pipe(z.int().min(1)),
  'a union': z.string().pipe(z.union([z.email(), z.literal('')])),
  'null in both': z.string().nullable().pipe(z.email().nullable()),
  'null in the first': z.string().nullable().pipe(z.email()),
  'an open start': z.unknown().pipe(z.email()),
  'named stages': z
    .string()
    .meta({ id: 'Text' })
    .pipe(z.email().meta({ id: 'Mail' })),
  'a list': z.array(z.string()).pipe(z.array(z.email()).min(1)),
  'a wrapped field': z.object({ a: Email.optional() }),
  'a nullable field': z.object({ a: z.string().nullable() }).pipe(z.object({ a: z.email().nullable() })),
  objects: z
    .object({ a: z.string().optional(), n: z.number().default(1) })
    .pipe(z.object({ a: z.email(), n: z.number().min(1) })),
  'a transform between': z
    .string()
    .transform((text) => `n${text.length}@example.com`)
    .pipe(z.email()),
  'a later stage that converts': z.string().pipe(z.coerce.boolean()),
  Valibot: described(v.pipe(v.string(), v.trim(), v.pipe(v.string(), v.minLength(3)))),
})) {
  it(`the document takes what a pipe takes: ${name}`, () => {
    const ajv = new Ajv2020({ strict: false, validateFormats: false });
    const takes = ajv.compile(wireSchema(adopt(schema), 'input'));
    for (const sample of samples)
      assert.equal(takes(sample), !schema['~standard'].validate(sample).issues, JSON.stringify(sample));
  });
}

it('names the format, and leaves the first stage as it is elsewhere', () => {
  const Text = z.string();
  const { properties } = wireSchema(z.object({ a: Text.pipe(z.email()).describe('Mine'), b: Text }), 'input');
  assert.deepEqual([properties.a.format, properties.a.description], ['email', 'Mine']);
  assert.deepEqual(properties.b, { type: 'string' });
});
