import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { z } from 'zod';
import { compileProjection } from './projection.js';

const Id = z.object({ id: z.int() });
const Tree = z.object({
  id: z.int(),
  get children() {
    return z.array(Tree).optional();
  },
});
const Shape = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('a'), a: z.int() }),
  z.object({ kind: z.literal('b'), b: z.int() }),
]);
const secret = { id: 1, hash: 'x' };

const cases = {
  wrappers: [Id.readonly().nullable().default(null), secret, { id: 1 }],
  recursion: [Tree, { ...secret, children: [secret] }, { id: 1, children: [{ id: 1 }] }],
  lazy: [z.lazy(() => Id), secret, { id: 1 }],
  record: [z.record(z.string(), Id), { k: secret }, { k: { id: 1 } }],
  tuple: [z.tuple([Id]), [secret, secret], [{ id: 1 }]],
  union: [z.union([z.string(), Id]), secret, { id: 1 }],
  'discriminated union': [Shape, { kind: 'b', a: 1, b: 2 }, { kind: 'b', b: 2 }],
  intersection: [z.intersection(Id, z.object({ n: z.int() })), { ...secret, n: 2 }, { id: 1, n: 2 }],
  'loose object': [z.looseObject({ user: Id }), { user: secret, more: 1 }, { user: { id: 1 }, more: 1 }],
  toJSON: [Id, { toJSON: () => secret }, { id: 1 }],
};
for (const [name, [schema, value, expected]] of Object.entries(cases)) {
  it(`drops undeclared fields: ${name}`, () => assert.deepEqual(compileProjection(schema)(value), expected));
}

it('refuses an object that the schema has no place for', () => {
  for (const schema of [z.string(), z.array(Id), Shape, z.union([z.string(), z.int()])]) {
    assert.throws(() => compileProjection(schema)(secret), /does not fit/);
  }
});

it('agrees with zod on what to keep, whatever the order and depth, and changes nothing', () => {
  const Node = z.object({
    id: z.int(),
    owner: Id.optional(),
    get next() {
      return z.array(Node);
    },
  });
  const shuffled = (arbitrary) =>
    arbitrary.chain((value) => {
      const entries = Object.entries(value);
      const reordered = fc.shuffledSubarray(entries, { minLength: entries.length });
      return fc.oneof(fc.constant(entries), reordered).map((each) => Object.freeze(Object.fromEntries(each)));
    });
  const { node } = fc.letrec((tie) => ({
    node: shuffled(
      fc.record(
        {
          id: fc.nat(),
          owner: fc.constantFrom({ id: 1 }, secret),
          next: fc.oneof({ maxDepth: 3 }, fc.constant([]), fc.array(tie('node'), { maxLength: 3 }).map(Object.freeze)),
          hash: fc.nat(),
        },
        { requiredKeys: ['id', 'next'] },
      ),
    ),
  }));
  const property = fc.property(node, (value) =>
    assert.equal(JSON.stringify(compileProjection(Node)(value)), JSON.stringify(Node.parse(value))),
  );
  fc.assert(property, { seed: 5, numRuns: 500 });
});
