import assert from 'node:assert/strict';
import { it } from 'node:test';
import { toStandardJsonSchema as described } from '@valibot/to-json-schema';
import { type } from 'arktype';
import * as v from 'valibot';
import { z } from 'zod';
import { wireSchema } from '../json-schema.js';
import { definitionOf, resultsOf } from '../shape.js';
import { adopt, adoptResult } from './adopt.js';

const documented = (schema) => wireSchema(adopt(schema), 'input');

it('leaves out a pattern that would be wrong without its flags', () => {
  for (const make of [(r) => z.string().regex(r), (r) => described(v.pipe(v.string(), v.regex(r))), (r) => type(r)]) {
    assert.equal(documented(make(/^a/i)).pattern, undefined);
    assert.equal(documented(make(/^a/)).pattern, '^a');
  }
  assert.deepEqual(documented(z.string().regex(/^a/i).regex(/b/)).allOf, [{ pattern: 'b' }]);
});

it('does not require a field that has a catch or a fallback', async () => {
  for (const schema of [
    z.object({ a: z.number().catch(1), b: z.number() }),
    described(v.object({ a: v.fallback(v.number(), 1), b: v.number() })),
  ]) {
    assert.deepEqual((await schema['~standard'].validate({ b: 2 })).value, { a: 1, b: 2 });
    assert.deepEqual(documented(schema).required, ['b']);
  }
});

it('knows that an object with a transform in it gives an object', () => {
  const forms = resultsOf(adoptResult(type({ a: 'string.trim' })));
  assert.deepEqual(
    forms.map((form) => definitionOf(form).type),
    ['object'],
  );
});
