import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { stringify } from '../../base/text/stringify.js';
import { compileProjection } from './projection.js';

const sent = async (schema, value, onMisfit?) =>
  JSON.parse(stringify([await compileProjection(schema, onMisfit)(value)]))[0];

const Id = z.object({ id: z.int() });
const Row = z.object({ id: z.int(), email: z.email(), hash: z.string() });
const row = { id: 1, email: 'a@example.com', hash: 'secret' };
const Public = Row.transform(({ id }) => ({ id }));
const Card = z
  .string()
  .length(16)
  .transform((card) => card.slice(-4));
const card = '4000000000001234';
const Money = z.codec(z.string(), z.int(), {
  decode: (text) => Math.round(+text * 100),
  encode: (cents) => (cents / 100).toFixed(2),
});
const day = new Date('2026-03-04T23:30:00Z');

class Document {
  get id() {
    return 7;
  }
  toJSON() {
    return { name: 'a', hash: 'secret' };
  }
}

const cases = {
  'a transform': [Public, row, { id: 1 }],
  'an async transform': [z.array(Row.transform(async ({ id }) => ({ id }))), [row, row], [{ id: 1 }, { id: 1 }]],
  'a transform of zod/mini': [
    mini.pipe(
      Row,
      mini.transform(({ id }) => ({ id })),
    ),
    row,
    { id: 1 },
  ],
  'a transform, which sees no undeclared field': [
    Id.transform((value) => ({ ...value, more: 1 })),
    row,
    { id: 1, more: 1 },
  ],
  'a transform of a value that fails a refinement': [
    z.tuple([Public, Card]),
    [{ ...row, email: '' }, '340000000001234'],
    [{ id: 1 }, '1234'],
  ],
  'a transform of a set, a map and a codec': [
    z
      .object({ s: z.set(z.int()), m: z.map(z.int(), z.int()), c: Money })
      .transform(({ s, m, c }) => s.size + m.get(1) + c),
    { s: new Set([1]), m: new Map([[1, 2]]), c: 4 },
    7,
  ],
  'transforms in a row': [
    z
      .string()
      .transform(Number)
      .transform((n) => n + 1),
    '1',
    2,
  ],
  'a transform into a schema': [Row.transform((value) => value).pipe(Id), row, { id: 1 }],
  'a preprocess': [z.preprocess((value) => value.inner, Id), { inner: row }, { id: 1 }],
  'a preprocess that is for requests': [z.preprocess(JSON.parse, Id), row, { id: 1 }],
  'an output already': [
    z.object({ at: z.date().transform(String), tags: z.string().transform((s) => s.split(',')) }),
    { at: 'then', tags: ['a'] },
    { at: 'then', tags: ['a'] },
  ],
  'an output that a refinement tells from the input': [
    z.url().transform((url) => new URL(url).host),
    'example.com',
    'example.com',
  ],
  'an output that the transform would keep': [Public, { id: 1 }, { id: 1 }],
  'an output with a schema of its own': [z.string().transform(JSON.parse).pipe(Id), row, { id: 1 }],
  'an overwrite': [
    z.object({ a: z.string().trim(), b: z.string().overwrite(async (s) => s[0]), c: z.string().trim() }),
    { a: ' a ', b: 'bc', c: 1 },
    { a: 'a', b: 'b', c: 1 },
  ],
  'an overwrite of a list': [
    z.array(z.object({ id: z.int(), price: Money })).overwrite((items) => items.filter(({ price }) => price > 1)),
    [{ price: 1 }, { ...row, price: 2 }],
    [{ id: 1, price: '0.02' }],
  ],
  'a codec': [z.object({ price: Money, done: Money }), { price: 1999, done: '1.00' }, { price: '19.99', done: '1.00' }],
  'a codec of an object': [
    z.codec(z.string(), z.object({ id: z.int(), price: Money }), { decode: JSON.parse, encode: JSON.stringify }),
    { ...row, price: 5 },
    '{"id":1,"price":"0.05"}',
  ],
  defaults: [
    z.object({
      a: Card.default('none'),
      b: Money.default(5),
      c: Id.default(row),
      d: Card.prefault(card),
      e: z.int().default(1).optional(),
    }),
    {},
    { a: 'none', b: '0.05', c: { id: 1 }, d: '1234', e: 1 },
  ],
  'a catch': [z.array(Id.catch({ id: 0 })), [row, { hash: 'secret' }, [row]], [{ id: 1 }, { id: 0 }, { id: 0 }]],
  'a success': [z.array(z.success(Id)), [row, {}, false], [true, false, false]],
  'a promise': [z.object({ a: z.promise(Id) }), { a: Promise.resolve(row) }, { a: { id: 1 } }],
  dates: [
    z.tuple([z.iso.date(), z.string().date(), z.iso.datetime(), z.date()]),
    [day, day, day, day],
    ['2026-03-04', '2026-03-04', day.toJSON(), day.toJSON()],
  ],
  'a record of some keys': [z.record(z.enum(['id', 'email']), z.unknown()), row, { id: 1, email: row.email }],
  'a record with a pattern': [z.record(z.string().regex(/^i/).toUpperCase(), z.unknown()), row, { ID: 1 }],
  'a record of numbers': [z.record(z.int(), Card), { 1: card, hash: 'secret' }, { 1: '1234' }],
  'a loose record': [z.looseRecord(z.literal('a'), Card), { a: card, b: 1 }, { a: '1234', b: 1 }],
  'a map': [z.map(z.enum(['id']), z.unknown()), new Map(Object.entries(row)), { id: 1 }],
  'a field that toJSON lacks': [
    z.object({ id: z.int(), name: z.string(), constructor: z.string().optional() }),
    new Document(),
    { id: 7, name: 'a' },
  ],
  'a union of scalars': [z.array(z.union([z.int(), Card])), [1, card, true], [1, '1234', true]],
  'a union with one option in question': [
    z.union([z.null(), z.object({ id: z.int(), name: z.string() })]),
    row,
    { id: 1 },
  ],
  'a union told apart by an async refinement': [z.union([Row.refine(async ({ id }) => id === 0), Id]), row, { id: 1 }],
  'a union whose one candidate has a null': [
    z.union([
      z.object({ is: z.literal('a'), hash: z.string() }),
      z.object({ is: z.literal('b'), n: z.int() }),
      z.null(),
    ]),
    { is: 'b', n: null, hash: 'secret' },
    { is: 'b', n: null },
  ],
  'a field that is forbidden': [
    z.object({ id: z.int(), hash: z.never().optional(), email: z.undefined() }),
    row,
    { id: 1 },
  ],
  'an exclusive union': [z.xor([z.string(), Public]), row, { id: 1 }],
  'an intersection with a loose side': [
    z.looseObject({}).and(z.object({ card: Card })),
    { card, id: 1 },
    { card: '1234', id: 1 },
  ],
  'what is taken whole': [
    z.tuple([z.any(), z.unknown(), z.custom(), z.instanceof(Object)]),
    [row, row, row, row],
    [row, row, row, row],
  ],
};
for (const [name, [schema, value, expected]] of Object.entries(cases)) {
  it(`applies ${name}`, async () => {
    assert.deepEqual(await sent(schema, value), expected);
    assert.deepEqual(await sent(schema, value, () => {}), expected);
  });
}

it('refuses an object wherever it cannot tell what to drop', async () => {
  const { email: _, ...partial } = row;
  const leaves = [
    z.string(),
    z.number(),
    z.boolean(),
    z.bigint(),
    z.symbol(),
    z.date(),
    z.file(),
    z.enum(['a']),
    z.literal(1),
  ];
  const empty = [z.templateLiteral(['a']), z.undefined(), z.null(), z.void(), z.nan(), z.never(), z.function()];
  const refusing = Id.transform((_value, context) => void context.addIssue('no'));
  for (const schema of [
    ...leaves,
    ...empty,
    Public,
    Card,
    Money,
    refusing,
    z.union([Row, Row.extend({ more: z.int() })]),
  ]) {
    for (const onMisfit of [undefined, () => {}])
      await assert.rejects(sent(z.array(schema), [partial], onMisfit), /does not fit/);
  }
});

it('refuses a value that fits neither side of a transform which would have changed it', async () => {
  const masked = Row.transform((value) => ({ ...value, hash: '**' })).pipe(Row);
  await assert.rejects(sent(masked, { ...row, id: null }), /may hold what the transform hides/);
  await assert.rejects(sent(Card.pipe(z.string()), 4000000000001234), /may hold what the transform hides/);
});

it('refuses a kind of schema that it does not know', () => {
  const Unknown = z.core.$constructor('Unknown', (instance, definition) => z.core.$ZodType.init(instance, definition));
  for (const more of [{}, { innerType: Id }]) {
    assert.throws(
      () => compileProjection(z.object({ a: new Unknown({ type: 'novel', ...more }) })),
      /the kind "novel"/,
    );
  }
});

it('names each field that does not fit, and no value', async () => {
  let found;
  const value = { rows: [row, { id: 'secret', email: 'secret' }] };
  assert.deepEqual(await sent(z.object({ rows: z.array(Row) }), value, (misfits) => (found = misfits)), value);
  assert.deepEqual(found, [
    { path: 'rows.1.id', message: 'Expected a value of type number' },
    { path: 'rows.1.email', message: 'It fails a check (email)' },
    { path: 'rows.1.hash', message: 'It is missing' },
  ]);
});

it('leaves no rejection unhandled when several transforms fail', async () => {
  const failing = z.int().transform(() => Promise.reject(new Error('down')));
  for (const schema of [
    z.object({ a: failing, b: failing, c: z.int() }),
    z.object({ a: failing }).and(z.object({ c: z.int() })),
  ]) {
    await assert.rejects(sent(schema, { a: 1, b: 1, c: {} }), /down|does not fit/);
  }
});

it('reads each part of a deep result a bounded number of times', async () => {
  let reads = 0;
  const chain = (depth) => {
    const next = depth === 0 ? null : chain(depth - 1);
    return {
      kind: 2,
      get next() {
        return (reads++, next);
      },
    };
  };
  const link = (next, kind) => z.object({ next: next.nullable(), kind: z.literal(kind) });
  const Either = z.lazy(() => z.union([link(Either, 1), link(Either, 2)]));
  const Both = z.lazy(() => link(Both, 2).and(link(Both, 2)));
  for (const schema of [z.json(), Either, Both]) {
    reads = 0;
    assert.equal(JSON.stringify(await sent(schema, chain(200))).length, 201 * 18 + 4);
    assert.ok(reads < 2000, `${reads} reads`);
  }
});

// The oracle: each generator makes a schema together with pairs of a result and what must be sent of it. Nothing here
// reads a schema, so it shares no mistake with the projection.
const SECRET = 'SECRET';
const { planted } = fc.letrec((tie) => {
  const inner = tie('planted');
  const of = (schema, pairs) => ({ schema, pairs });
  const from = (arbitrary, make) => arbitrary.map(make);
  const word = fc.stringMatching(/^[a-z]{1,4}$/);
  const many = ({ pairs }) =>
    from(fc.array(pairs, { maxLength: 3 }), (list) => [list.map(([given]) => given), list.map(([, out]) => out)]);
  const holders = fc.constantFrom(
    (fields) => fields,
    (fields) => Object.freeze({ first: { hidden: SECRET }, ...fields }),
    (fields) => Object.assign(new (class Entity {})(), fields),
    (fields) => ({ hidden: SECRET, toJSON: () => fields }),
    ({ a, ...rest }) => Object.create({ a, toJSON: () => rest }),
  );
  const object = ([a, b], make) =>
    of(
      make({ a: a.schema, b: b.schema }),
      from(fc.tuple(a.pairs, b.pairs, holders), ([x, y, hold]) => [
        hold({ a: x[0], b: y[0], hash: SECRET }),
        { a: x[1], b: y[1] },
      ]),
    );
  const keyed = (values) => Object.fromEntries(values.map((value, at) => [`k${at}`, value]));
  return {
    planted: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(
        of(
          z.int(),
          from(fc.nat(), (n) => [n, n]),
        ),
        of(
          z.bigint(),
          from(fc.nat(), (n) => [BigInt(n), String(n)]),
        ),
        of(
          z.string().transform((s) => s.slice(6)),
          from(word, (s) => [SECRET + s, s]),
        ),
        of(
          z.string().transform(async (s) => s.slice(6)),
          from(word, (s) => [SECRET + s, s]),
        ),
        of(
          z.string().overwrite((s) => s.slice(6)),
          from(word, (s) => [SECRET + s, s]),
        ),
        of(
          Public,
          from(fc.nat(), (id) => [{ ...row, id, hash: SECRET }, { id }]),
        ),
        of(
          Money,
          from(fc.nat(9), (cents) => [cents, `0.0${cents}`]),
        ),
        of(z.iso.date(), fc.constant([day, '2026-03-04'])),
        of(z.int().default(3), fc.constantFrom([undefined, 3], [1, 1])),
      ),
      from(
        fc.tuple(
          fc.tuple(inner, inner),
          fc.constantFrom(z.object, z.strictObject, ({ a, b }) => z.object({ a }).and(z.object({ b }))),
        ),
        ([fields, make]) => object(fields, make),
      ),
      from(
        fc.tuple(
          inner,
          fc.constantFrom(
            (s) => s.readonly(),
            (s) => z.lazy(() => s),
            (s) => s.nullable(),
            (s) => s.refine(() => false),
            (s) => s.refine(async () => true),
            (s) => s.brand(),
          ),
        ),
        ([{ schema, pairs }, wrap]) => of(wrap(schema), pairs),
      ),
      from(inner, (item) => of(z.array(item.schema), many(item))),
      from(inner, (item) =>
        of(
          z.tuple([item.schema]),
          from(item.pairs, ([given, out]) => [[given, SECRET], [out]]),
        ),
      ),
      from(inner, (item) =>
        of(
          z.set(z.tuple([item.schema])),
          from(many(item), ([given, out]) => [new Set(given.map((one) => [one])), out.map((one) => [one])]),
        ),
      ),
      from(inner, (item) =>
        of(
          z.record(z.string().startsWith('k'), item.schema),
          from(many(item), ([given, out]) => [{ ...keyed(given), hash: SECRET }, keyed(out)]),
        ),
      ),
      from(inner, (item) =>
        of(
          z.map(z.string().startsWith('k'), item.schema),
          from(many(item), ([given, out]) => [
            new Map([...Object.entries(keyed(given)), ['hash', SECRET]]),
            keyed(out),
          ]),
        ),
      ),
      from(
        fc.tuple(
          inner,
          fc.constantFrom(z.union, z.xor, (options) => z.discriminatedUnion('is', options)),
        ),
        ([item, make]) =>
          of(
            make([
              z.object({ is: z.literal('admin'), hash: z.string() }),
              z.object({ is: z.literal('user'), value: item.schema }),
            ]),
            from(item.pairs, ([given, out]) => [
              { is: 'user', value: given, hash: SECRET },
              { is: 'user', value: out },
            ]),
          ),
      ),
    ),
  };
});

it('sends exactly what generated schemas declare, and no planted secret', async () => {
  const cases = planted.chain(({ schema, pairs }) => fc.tuple(fc.constant(schema), pairs, fc.boolean()));
  const property = fc.asyncProperty(cases, async ([schema, [given, expected], judged]) => {
    const actual = await sent(schema, given, judged ? () => {} : undefined);
    assert.ok(!JSON.stringify(actual).includes(SECRET));
    assert.deepEqual(actual, expected);
  });
  await fc.assert(property, { seed: 11, numRuns: 2000 });
});
