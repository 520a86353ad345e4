import assert from 'node:assert/strict';
import { it } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { z } from 'zod';
import { Rejection } from './rejection.js';
import { loadValidation, Validator } from './validator.js';

await loadValidation();
const validator = (schema, problems = 100) => new Validator(schema, 'json', { problems, jsonDepth: 256 });
const validate = (schema, value, problems?) => validator(schema, problems).validate(value, 'body', '');

const keys = fc.constantFrom('a', 'b', 'c', '1');
const scalars = fc.constantFrom('', 'a', 'b', ' a ', 'abc', 0, 1, 2.5, true, null);

/** Each is a schema with values that mostly fit it. */
const { typed } = fc.letrec((tie) => {
  const anything = fc.letrec((again) => ({
    value: fc.oneof(
      { maxDepth: 2 },
      scalars,
      fc.array(again('value'), { maxLength: 2 }),
      fc.dictionary(keys, again('value'), { noNullPrototype: true }),
    ),
  })).value;
  const pair = (schema, values) => ({ schema, values: fc.oneof({ weight: 9, arbitrary: values }, anything) });
  const leaf = (schema) =>
    pair(
      schema,
      schema.def.type === 'never'
        ? scalars
        : fc.oneof(
            scalars,
            scalars.filter((value) => schema.safeParse(value).success),
          ),
    );
  const inner = tie('typed');
  const leaves = fc.constantFrom(
    ...[
      z.string(),
      z.string().trim().min(1),
      z.int(),
      z.number().max(1),
      z.boolean(),
      z.null(),
      z.literal(['a', 1]),
      z.enum(['a', 'b']),
    ].map(leaf),
    ...[
      z.unknown(),
      z.coerce.number(),
      z.never(),
      z.custom((value) => value !== 0),
      z.templateLiteral(['a', z.string()]),
      z.stringbool({ truthy: ['a'], falsy: ['b'] }),
    ].map(leaf),
  );
  const wrappers = fc.constantFrom(
    (s) => s.optional(),
    (s) => s.exactOptional(),
    (s) => s.nullable(),
    (s) => s.default('d'),
    (s) => s.prefault('a'),
    (s) => s.default('d').optional(),
    (s) => s.optional().nonoptional(),
    (s) => s.catch('caught'),
    (s) => s.readonly(),
    (s) => z.lazy(() => s),
    (s) => z.success(s),
    (s) => s.refine((value) => value !== 'a'),
    (s) => s.refine(async (value) => value !== 1),
    (s) => s.refine((value) => !Array.isArray(value), { abort: true }),
    (s) => s.superRefine((value, context) => void (value === 'b' && context.addIssue('no'))),
    (s) => s.overwrite((value) => (value === 'a' ? 'b' : value)),
    (s) => s.transform((value) => [value]),
    (s) => s.transform(async (value) => ({ value })),
    (s) => z.preprocess((value) => value ?? 'a', s),
    (s) => s.pipe(z.unknown()),
  );
  const objects = fc
    .tuple(
      fc.dictionary(keys, inner, { maxKeys: 3 }),
      fc.constantFrom(z.object, z.strictObject, z.looseObject, (shape) => z.object(shape).catchall(z.string())),
    )
    .map(([fields, make]) => {
      const each = (pick) => Object.fromEntries(Object.entries(fields).map(([key, field]) => [key, field[pick]]));
      return pair(
        make(each('schema')),
        fc.record({ c: scalars, ...each('values') }, { requiredKeys: [], noNullPrototype: true }),
      );
    });
  const records = fc.constantFrom(
    (s) => z.record(z.string(), s),
    (s) => z.record(z.enum(['a', 'b']), s),
    (s) => z.partialRecord(z.enum(['a', 'b']), s),
    (s) => z.record(z.number(), s),
    (s) => z.looseRecord(z.string().regex(/a/), s),
    (s) => z.record(z.string().toUpperCase(), s),
  );
  return {
    typed: fc.oneof(
      { maxDepth: 4 },
      leaves,
      objects,
      fc.tuple(inner, wrappers).map(([{ schema, values }, wrap]) => pair(wrap(schema), values)),
      fc
        .tuple(inner, fc.boolean())
        .map(([{ schema, values }, capped]) =>
          pair(capped ? z.array(schema).max(2) : z.array(schema), fc.array(values, { maxLength: 3 })),
        ),
      fc
        .tuple(inner, records)
        .map(([{ schema, values }, make]) =>
          pair(make(schema), fc.dictionary(keys, values, { noNullPrototype: true })),
        ),
      fc.tuple(inner, inner, fc.boolean()).map(([a, b, rest]) =>
        pair(
          rest ? z.tuple([a.schema], b.schema) : z.tuple([a.schema, b.schema]),
          fc.tuple(a.values, b.values, fc.nat(2)).map((items) => items.slice(0, items[2])),
        ),
      ),
      fc
        .tuple(inner, inner, fc.constantFrom(z.union, z.xor))
        .map(([a, b, make]) => pair(make([a.schema, b.schema]), fc.oneof(a.values, b.values))),
      fc
        .tuple(inner, inner)
        .map(([a, b]) =>
          pair(
            z.discriminatedUnion('is', [
              z.object({ is: z.literal('a'), a: a.schema }),
              z.object({ is: z.literal('b'), a: b.schema }),
            ]),
            fc.record({ is: keys, a: fc.oneof(a.values, b.values) }, { noNullPrototype: true }),
          ),
        ),
      fc.tuple(objects, objects).map(([a, b]) =>
        pair(
          z.intersection(a.schema, b.schema),
          fc.tuple(a.values, b.values).map(([one, other]) => ({ ...one, ...other })),
        ),
      ),
    ),
  };
});

it('accepts what zod accepts and gives the same output, whatever the limit on problems', async () => {
  const cases = typed.chain(({ schema, values }) => fc.tuple(fc.constant(schema), values, fc.constantFrom(1, 100)));
  let accepted = 0;
  const property = fc.asyncProperty(cases, async ([schema, value, problems]) => {
    // zod throws for an intersection whose sides disagree.
    const expected = await schema.safeParseAsync(structuredClone(value)).catch(() => undefined);
    fc.pre(expected !== undefined);
    const actual = await validate(schema, value, problems);
    assert.equal(actual instanceof Rejection, !expected.success);
    if (expected.success) assert.deepEqual(actual, expected.data);
    else assert.ok(actual.problems.length > 0 && actual.problems.length <= problems + 1);
    accepted += Number(expected.success);
  });
  await fc.assert(property, { seed: 11, numRuns: 3000 });
  assert.ok(accepted > 600, `Only ${accepted} values were valid.`);
});

/** A schema that counts the values which it is shown. */
function counted(schema = z.unknown()) {
  const counter = { calls: 0, schema: schema.refine(() => ++counter.calls > 0) };
  return counter;
}

it('stops at the limit on problems, however they are spread', () => {
  for (const [wrap, make] of [
    [(item) => z.array(item), (items) => items],
    [(item) => z.set(item), (items) => items],
    [(item) => z.tuple([], item), (items) => items],
    [(item) => z.record(z.string(), item), (items) => ({ ...items })],
    [(item) => z.map(z.string(), item), (items) => ({ ...items })],
    [(item) => z.object({}).catchall(item), (items) => ({ ...items })],
    [(item) => z.array(z.array(item)), (items) => items.map((item) => [item])],
    [(item) => z.array(z.union([item, z.string()])), (items) => items],
    [(item) => z.array(item).and(z.array(z.unknown())), (items) => items],
  ]) {
    const seen = counted();
    const items = Array.from({ length: 5000 }, () => ({ seen: 1 }));
    const { problems } = validate(wrap(z.object({ seen: seen.schema, lacking: z.int() })), make(items), 10);
    assert.equal(problems.length, 11);
    assert.equal(seen.calls, 11);
  }
});

it('overlaps async refinements up to a bound, and starts none once the limit is reached', async () => {
  let [calls, running, most] = [0, 0, 0];
  const check = async (value) => {
    calls++;
    most = Math.max(most, ++running);
    await setImmediate();
    running--;
    return value.ok;
  };
  const Leaf = z.object({ ok: z.boolean() }).refine(check);
  const Pair = z.lazy(() => z.union([z.object({ left: Pair, right: Pair }), Leaf]));
  const tree = (depth, ok) => (depth === 0 ? { ok } : { left: tree(depth - 1, ok), right: tree(depth - 1, ok) });
  const list = (ok) => Array.from({ length: 2048 }, () => ({ ok }));
  for (const [schema, make] of [
    [z.array(Leaf), list],
    [Pair, (ok) => tree(11, ok)],
  ]) {
    [calls, most] = [0, 0];
    assert.deepEqual(await validate(schema, make(true)), make(true));
    assert.deepEqual([calls, most], [2048, 64]);
  }
  calls = 0;
  assert.equal((await validate(z.array(Leaf), list(false), 10)).problems.length, 11);
  assert.ok(calls <= 11 + 64, `${calls} calls`);
});

it('does not walk a subtree again for each option or side that recurses', () => {
  const seen = counted();
  const link = (next, kind) => z.object({ next: next.optional(), seen: seen.schema, kind: z.literal(kind) });
  const Either = z.lazy(() => z.union([link(Either, 1), link(Either, 2)]));
  const Both = z.lazy(() => link(Both, 2).and(link(Both, 2)));
  const chain = (depth, kind) => ({ ...(depth > 0 && { next: chain(depth - 1, kind) }), seen: 0, kind });
  for (const [schema, kind] of [
    [Either, 2],
    [Either, 3],
    [Both, 2],
  ]) {
    seen.calls = 0;
    assert.equal(validate(schema, chain(200, kind)) instanceof Rejection, kind === 3);
    assert.ok(seen.calls < 1000, `${seen.calls} calls`);
  }
});

it('lets one side of an intersection take any number of keys that the other refuses', () => {
  const schema = z.record(z.string().startsWith('a'), z.int()).and(z.record(z.string().startsWith('b'), z.int()));
  const value = Object.fromEntries(Array.from({ length: 1000 }, (_, index) => [`${'ab'[index % 2]}${index}`, index]));
  assert.deepEqual(validate(schema, value, 3), value);
  assert.equal(validate(schema, { ...value, c: 1 }, 3).problems[0].path, 'c');
});

it('shows a refinement the issues so far, with their paths', () => {
  const paths = [];
  const when = ({ issues }) => paths.push(...issues.map(({ path }) => path)) > 0;
  validate(
    z.object({ a: z.object({ b: z.int() }) }).refine(() => true, { when }),
    { a: {} },
  );
  assert.deepEqual(paths, [['a', 'b']]);
});

it('makes a set of a list, and a map of an object', () => {
  const schema = z.object({ tags: z.set(z.date()).min(1), prices: z.map(z.int(), z.bigint()) });
  assert.deepEqual(validate(schema, { tags: ['2026-03-04'], prices: { 7: '1' } }), {
    tags: new Set([new Date('2026-03-04')]),
    prices: new Map([[7, 1n]]),
  });
  const { problems } = validate(schema, { tags: [], prices: { x: '1' } });
  assert.deepEqual(
    problems.map(({ path }) => path),
    ['tags', 'prices.x'],
  );
});

it('refuses a list that is little but defaults, which would multiply its size', () => {
  const Wide = z.object(Object.fromEntries(Array.from({ length: 20 }, (_, at) => [`k${at}`, z.int().default(0)])));
  assert.equal(validate(z.array(Wide), Array(1000).fill({})).length, 1000);
  assert.throws(() => validate(z.array(Wide), Array(100_000).fill({})), { status: 413 });
});
