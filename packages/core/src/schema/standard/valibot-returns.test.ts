import assert from 'node:assert/strict';
import { it } from 'node:test';
import { addGlobalDefs, toStandardJsonSchema as described } from '@valibot/to-json-schema';
import * as v from 'valibot';
import { wireSchema } from '../json-schema.js';
import { adoptResult } from './adopt.js';
import {
  holds,
  holdsWhenNested,
  inConstrained,
  inField,
  inList,
  inLooseField,
  inTagged,
  inTuple,
  refused,
  SECRET,
  sent,
  wraps,
} from './planted.fixture.js';

const exported = { ...v };
const yes = () => true;
const same = (value) => value;
const User = v.object({ id: v.number() });
const row = { id: 1, hash: SECRET };
const Admin = v.object({ is: v.literal('admin'), hash: v.string() });
const tagged = (a) => v.object({ is: v.literal('user'), a });

const objectFor = (method) => (method.name.endsWith('Async') ? v.objectAsync : v.object);

const leaves = {
  user: { schema: User, given: row, out: { id: 1 } },
  mask: {
    schema: v.pipe(
      v.string(),
      v.transform((text) => text.slice(6)),
      v.string(),
    ),
    given: `${SECRET}x`,
    out: 'x',
  },
  unknown: { schema: v.object({ any: v.unknown() }), given: { any: { n: 1 }, hash: SECRET }, out: { any: { n: 1 } } },
};

/** A schema, a constraint on it, a value that fails that, and one that passes. */
const constraints = [
  [v.number(), [v.minValue(5)], 1, 5],
  [v.number(), [v.integer()], 1.5, 1],
  [v.string(), [v.regex(/^admin/i)], 'guest', 'ADMIN'],
  [v.string(), [v.check((name) => name === 'root')], 'guest', 'root'],
  [v.string(), [v.toLowerCase(), v.startsWith('r')], 'guest', 'root'],
  [v.array(v.number()), [v.nonEmpty()], [], [1]],
];
const constrained = (union, [base, actions], a) =>
  union([v.object({ by: v.pipe(base, ...actions), a, hash: v.string() }), v.object({ by: base, a })]);

/** By the export's name. Each is given that export, and then its async twin if it has one. */
const makers = {
  array: (f) => inList(f),
  ...Object.fromEntries(
    ['nullable', 'nullish', 'optional', 'undefinedable', 'exactOptional', 'cache'].map((name) => [
      name,
      (f) => wraps((s) => f(s)),
    ]),
  ),
  nonNullable: (f) => [wraps((s) => f(s)), wraps((s) => f(v.nullable(s)))],
  nonNullish: (f) => wraps((s) => f(v.nullish(s))),
  nonOptional: (f) => wraps((s) => f(v.optional(s))),
  config: (f) => wraps((s) => f(s, { abortEarly: true })),
  message: (f) => wraps((s) => f(s, 'No')),
  fallback: (f) => wraps((s) => f(s, null)),
  unwrap: (f) => wraps((s) => f(v.optional(s))),
  lazy: (f) => (f === v.lazy ? wraps : refused)((s) => f(() => v.nonOptional(s))),
  pipe: (f) => [wraps((s) => f(s, v.check(yes))), wraps((s) => f(s, v.readonly(), v.brand('B')))],
  object: (f) => inField((a) => f({ a })),
  strictObject: (f) => inField((a) => f({ a })),
  looseObject: (f) => inLooseField((a) => f({ a })),
  objectWithRest: (f) => [inLooseField((a) => f({ more: v.number() }, a))],
  partial: (f) => inField((a) => f(objectFor(f)({ a }))),
  required: (f) => [
    inField((a) => f(objectFor(f)({ a }))),
    inField((a) => f(objectFor(f)({ a: v.optional(a) }), ['a'])),
  ],
  pick: (f) => inField((a) => f(v.object({ a, hash: v.string() }), ['a'])),
  omit: (f) => inField((a) => f(v.object({ a, hash: v.string() }), ['hash'])),
  entriesFromList: (f) => inField((a) => v.object(f(['a'], a))),
  entriesFromObjects: (f) => inField((a) => v.object(f([v.object({ a })]))),
  record: (f) =>
    [
      v.literal('a'),
      v.picklist(['a', 'b']),
      v.enum({ A: 'a' }),
      v.union([v.literal('a'), v.literal('b')]),
      v.keyof(v.object({ a: v.string() })),
      v.pipe(v.string(), v.maxLength(1)),
      v.pipe(
        v.string(),
        v.check((key) => key !== 'hash'),
      ),
      v.custom((key) => key === 'a'),
    ].map((key) => inField((a) => f(key, a))),
  tuple: (f) => inTuple((s) => f([s])),
  strictTuple: (f) => inTuple((s) => f([s])),
  looseTuple: (f) => inList((s) => f([s])),
  tupleWithRest: (f) => inList((s) => f([], s)),
  union: (f) => [
    inTagged((a) => f([Admin, tagged(a)])),
    ...constraints.map((one) => inConstrained(one[2])((a) => constrained(f, one, a))),
  ],
  metadata: (f) =>
    [{ additionalProperties: true }, { properties: { hash: {} } }, { type: undefined, anyOf: [{}] }].map((data) =>
      inField((a) => v.pipe(v.object({ a }), f(data))),
    ),
  variant: (f) => inTagged((a) => f('is', [Admin, tagged(a)])),
  intersect: (f) => inTagged((a) => f([v.object({ is: v.string() }), v.object({ a })])),
  set: (f) => refused((s) => f(s)),
  map: (f) => refused((s) => f(v.string(), s)),
  custom: (f) => refused(() => f(yes)),
  instance: (f) => refused(() => f(Error)),
  promise: (f) => refused(() => f()),
  function: (f) => refused(() => f()),
  symbol: (f) => refused(() => f()),
};
const recipes = Object.fromEntries(Object.entries(makers).map(([name, make]) => [name, make(exported[name])]));

for (const [name, make] of Object.entries(makers)) {
  it(`${name} sends no planted secret, or is refused`, async () => {
    const all = [exported[name], exported[`${name}Async`]].filter(Boolean).flatMap((f) => make(f));
    for (const recipe of all) for (const leaf of Object.values(leaves)) await holds(recipe(leaf), described);
  });
}

it('nested schemas send exactly what they declare, or are refused', () =>
  holdsWhenNested(leaves, recipes, described, 1500));

/** What an export makes of arguments that suit most. */
function made(name) {
  for (const args of [[], [User], [[User]], [1], [['a']], [User, User], [User, ['id']], [Error], [['md5']]]) {
    try {
      return exported[name](...args);
    } catch {}
  }
}

const NO_SCHEMA =
  /^(_|[A-Z]|(get|set|delete)[A-Z]|is(OfKind|OfType|ValiError)?$|(assert|flatten|summarize|forward|(safeP|p)arser?)(Async)?$)/;
const SINGLE = 'bigint blob boolean date enum file keyof literal nan never null number picklist string undefined void';
const names = Object.keys(v).filter((name) => !NO_SCHEMA.test(name));
const isAction = (name) => ['validation', 'transformation', 'metadata'].includes(made(name)?.kind);

it('every export of Valibot is a recipe, an action, a single value or a deliberate unknown', () => {
  const known = new Set([...Object.keys(makers), ...SINGLE.split(' '), 'any', 'unknown']);
  const missed = names.filter((name) => !known.has(name.replace(/(Async|_)$/, '')) && !isAction(name));
  assert.deepEqual(missed, []);
});

/** The text that is sent, which is none if the result is refused. */
const textOf = (schema, value) => sent(described(schema), value).then(JSON.stringify, () => '');

it('no single value lets an object through', async () => {
  for (const name of SINGLE.split(' ')) {
    const schema = { literal: v.literal(1n), picklist: v.picklist([1n]), enum: v.enum({ A: 1 }) }[name] ?? made(name);
    assert.doesNotMatch(await textOf(v.object({ a: schema }), { a: row }), /SECRET/, name);
  }
});

it('no action opens the schema before it', async () => {
  const actions = names.filter(isAction);
  assert.ok(actions.length > 100);
  for (const name of actions) {
    const piped = (schema) =>
      v.pipeAsync(schema, /check|transform|guard|Items?$/i.test(name) ? exported[name](same, same) : made(name));
    for (const [schema, value] of [
      [v.looseObject({ a: User }), { a: row }],
      [v.array(User), [row]],
    ])
      assert.doesNotMatch(await textOf(piped(schema), value), /SECRET/, name);
  }
});

it('what is not described is refused wherever it stands, unless a later stage replaces it', async () => {
  const Opaque = v.custom(yes);
  for (const schema of [
    v.pipe(v.unknown(), v.guard(yes)),
    v.pipe(v.object({ a: Opaque }), v.transform(same)),
    v.pipe(v.string(), v.parseJson(), Opaque),
    v.pipe(
      v.unknown(),
      v.lazy(() => v.object({ a: Opaque })),
      v.transform(same),
    ),
    v.pipe(v.unknown(), v.object({ a: Opaque }), v.transform(same)),
    v.recordAsync(v.pipeAsync(v.string(), v.checkAsync(yes)), User),
    { ...v.any(), type: 'of_another_package' },
  ])
    assert.throws(() => adoptResult(described(schema)), /cannot describe/);
  assert.deepEqual(await sent(described(v.pipe(Opaque, User)), row), { id: 1 });
  assert.equal(
    await sent(
      described(
        v.pipe(
          v.instance(URL),
          v.transform((url) => url.host),
        ),
      ),
      new URL('a://b'),
    ),
    'b',
  );
  assert.equal(await sent(described(v.instance(Date)), new Date(0)), '1970-01-01T00:00:00.000Z');
  assert.deepEqual(await sent(described(v.any()), row), row);
  assert.deepEqual(await sent(described(v.looseTuple([User])), [row, 2]), [{ id: 1 }, 2]);
});

it('takes the option whose constraints the value meets, with or without a transform', async () => {
  for (const one of constraints) {
    const given = { by: one[3], a: 1, hash: 'shown' };
    for (const a of [v.number(), v.pipe(v.number(), v.transform(same))])
      assert.deepEqual(await sent(described(constrained(v.union, one, a)), given), given);
  }
  const high = v.object({ n: v.pipe(v.number(), v.minValue(5)) });
  const named = v.object({ n: v.number(), name: v.pipe(v.string(), v.trim()) });
  assert.deepEqual(await sent(described(v.union([high, named])), { n: 1, name: 'a ' }), { n: 1, name: 'a' });
});

it('waits for a check that tells the options of a variant apart', async () => {
  const Never = v.pipeAsync(
    v.string(),
    v.checkAsync(async () => false),
  );
  const schema = v.variantAsync('is', [v.objectAsync({ is: v.literal('user'), hash: Never }), tagged(v.number())]);
  assert.deepEqual(await sent(described(schema), { is: 'user', a: 1, hash: SECRET }), { is: 'user', a: 1 });
});

it('refuses a lazy that chooses by the value', () => {
  for (const getter of [
    (x) => (x ? User : Admin),
    (x = {}) => (x.id ? User : Admin),
    (...all) => (all[0]?.id ? User : Admin),
  ])
    assert.throws(() => adoptResult(described(v.object({ a: v.lazy(getter) }))), /given the value.*union/);
});

it('documents metadata and constraints', () => {
  const schema = v.pipe(v.number(), v.minValue(1), v.metadata({ title: 'Level' }));
  assert.deepEqual(wireSchema(adoptResult(described(schema)), 'output'), {
    type: 'number',
    minimum: 1,
    title: 'Level',
  });
});

it('filters recursion through a wrapper', async () => {
  const Tree = v.lazy(() => v.required(v.object({ id: v.number(), kids: v.optional(v.array(Tree)) })));
  const given = { ...row, kids: [{ ...row, kids: [] }] };
  assert.deepEqual(await sent(described(Tree), given), { id: 1, kids: [{ id: 1, kids: [] }] });
});

it('computes a default for each result, and filters it', async () => {
  for (const [array, object, optional, wrap] of [
    [v.array, v.object, v.optional, same],
    [v.arrayAsync, v.objectAsync, v.optionalAsync, async (value) => value],
  ]) {
    let id = 0;
    const schema = described(array(object({ a: optional(User, () => wrap({ ...row, id: ++id })) })));
    const [first, second] = await sent(schema, [{}, {}]);
    assert.deepEqual(Object.keys(first.a), ['id']);
    assert.notEqual(first.a.id, second.a.id);
  }
});

it('documents what a wrapper leaves, under the names of global definitions', () => {
  const Named = v.object({ n: v.nonNullish(v.nullish(v.number(), 1)) });
  addGlobalDefs({ Named });
  assert.deepEqual(wireSchema(adoptResult(described(v.nonOptional(Named))), 'output'), {
    $ref: '#/$defs/Named',
    $defs: { Named: { type: 'object', properties: { n: { type: 'number' } }, required: ['n'] } },
  });
});
