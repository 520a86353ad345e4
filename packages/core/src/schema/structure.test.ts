import assert from 'node:assert/strict';
import { it } from 'node:test';
import { z } from 'zod';
import { structureOf } from './structure.js';

const text = z.string();
const count = z.int();

it('opens one wrapper, on the side of the input', () => {
  const wrappers = {
    optional: [text.optional(), text.default(''), text.prefault(''), text.catch('')],
    nullable: [text.nullable()],
    same: [text.readonly(), text.nonoptional(), z.lazy(() => text), text.transform(Number)],
    preprocessed: [z.preprocess(String, text)],
  };
  for (const [kind, schemas] of Object.entries(wrappers)) {
    for (const schema of schemas) assert.deepEqual(structureOf(schema), { kind, inner: text });
  }
  assert.deepEqual(structureOf(z.null()), { kind: 'nullable', inner: undefined });
  assert.deepEqual(structureOf(text), { kind: 'other' });
});

it("gives the schema of each of a list's items", () => {
  assert.equal(structureOf(z.array(text)).itemAt(7), text);
  assert.equal(structureOf(z.tuple([text], count)).itemAt(0), text);
  assert.equal(structureOf(z.tuple([text], count)).itemAt(1), count);
  assert.equal(structureOf(z.tuple([text])).itemAt(1), undefined);
});

it("names a union's tag", () => {
  const options = [z.object({ is: z.literal('a') }), z.object({ is: z.literal('b') })];
  assert.equal(structureOf(z.discriminatedUnion('is', options)).tag, 'is');
  assert.equal(structureOf(z.union(options)).tag, undefined);
});
