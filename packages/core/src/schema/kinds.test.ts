import assert from 'node:assert/strict';
import { it } from 'node:test';
import { z } from 'zod';
import { givesText, isKeyed, isPiped, isVoid, takesJsonContainer } from './kinds.js';

it('says how often a result is text', () => {
  const always = [
    z.string(),
    z.string().optional(),
    z.enum(['a']),
    z.union([z.string(), z.void()]),
    z.templateLiteral(['a', z.int()]),
  ];
  const sometimes = [z.string().nullable(), z.unknown(), z.literal(['a', 1]), z.union([z.string(), z.int()])];
  const never = [z.void(), z.int(), z.literal(1), z.object({ a: z.string() })];
  for (const schema of always) assert.equal(givesText(schema), 'always');
  for (const schema of sometimes) assert.equal(givesText(schema), 'sometimes');
  for (const schema of never) assert.equal(givesText(schema), undefined);
});

it('looks through wrappers and unions, but not into fields', () => {
  const piped = z.string().transform(Number);
  const record = z.record(z.string(), piped);
  assert.deepEqual([piped.optional(), record].map(isPiped), [true, false]);
  assert.deepEqual([z.void().optional(), z.union([z.void(), z.int()])].map(isVoid), [true, false]);
  assert.deepEqual([record.nullable(), z.array(piped), piped].map(takesJsonContainer), [true, true, false]);
  assert.deepEqual([record, z.object({}), z.array(piped)].map(isKeyed), [true, true, false]);
});
