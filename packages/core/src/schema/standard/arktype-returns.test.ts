import assert from 'node:assert/strict';
import { it } from 'node:test';
import { toStandardJsonSchema } from '@valibot/to-json-schema';
import * as ark from 'arktype';
import * as v from 'valibot';
import { z } from 'zod';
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
  unfiltered,
  wraps,
} from './planted.fixture.js';

const { type, keywords } = ark;
const yes = () => true;
const same = (value) => value;
const User = type({ id: 'number' });
const row = { id: 1, hash: SECRET };
const Admin = type({ is: '"admin"', hash: 'string' });
const tagged = (a) => type({ is: '"user"', a });
const withHash = (a) => type({ a, hash: 'string' });

const leaves = {
  user: { schema: User, given: row, out: { id: 1 } },
  mask: { schema: type('string').pipe((text) => text.slice(6), type.string), given: `${SECRET}x`, out: 'x' },
  unknown: { schema: type({ any: 'unknown' }), given: { any: { n: 1 }, hash: SECRET }, out: { any: { n: 1 } } },
};

/** A type with a constraint, a wider one, a value that fits only that, and one that fits both. */
const constraints = [
  ['number >= 5', 'number', 1, 5],
  ['number > 5', 'number', 5, 6],
  ['number <= 5', 'number', 6, 5],
  ['number < 5', 'number', 5, 4],
  ['number % 2', 'number', 3, 4],
  ['number.integer', 'number', 1.5, 1],
  ['number != 1', 'number', 1, 2],
  ['string > 2', 'string', 'ab', 'abc'],
  ['string < 2', 'string', 'ab', 'a'],
  ['string != 2', 'string', 'ab', 'a'],
  ['number[] > 0', 'number[]', [], [1]],
  ['number[] < 2', 'number[]', [1, 2], [1]],
  [/^admin/, 'string', 'guest', 'admin'],
  [/^admin/i, 'string', 'guest', 'ADMIN'],
  [type(/^a/).and(/z$/), 'string', 'ab', 'az'],
  ['string.url', 'string', 'guest', 'http://a.example'],
  [type.Date.atOrAfter(5), 'Date', new Date(1), new Date(5)],
  [type.string.narrow((name, context) => name === 'root' || context.reject('root')), 'string', 'guest', 'root'],
];
// ArkType sorts a union's options, and `a` puts the one with the secret first.
const constrained = ([narrow, wide]) => type({ a: 'number', by: narrow, hash: 'string' }).or({ by: wide, z: 'number' });

/** By the name of an export, a member of `type`, a keyword or a type's method. */
const recipes = {
  type: [
    inField((a) => type({ a })),
    inField((a) => type({ '[/^a/]': a })),
    inField((a) => type({ '[/^a/]': a, 'b?': 'string' })),
    inField((a) => type({ '...': { a } })),
    inLooseField((a) => type({ a, '[string]': 'unknown' })),
    inLooseField((a) => type({ '[/^a/]': a, '[string]': 'unknown' })),
    inTuple((s) => type([s])),
    inTuple((s) => type([[s, '?']])),
    inList((s) => type(['...', s.array()])),
    refused((s) => type(['...', 'unknown[]', { s }])),
  ],
  raw: inField((a) => type.raw({ a })),
  schema: wraps((s) => type.schema(s.internal)),
  define: inField((a) => type(ark.define({ a }))),
  declare: inField((a) => ark.declare().type({ a })),
  scope: inField((a) => ark.scope({ node: { a, 'next?': 'node' } }).export().node),
  module: inField((a) => type.module({ node: { a } }).node),
  generic: inField((a) => type('<t>', { a: 't' })(a)),
  array: inList((s) => s.array()),
  or: [
    inTagged((a) => Admin.or(tagged(a))),
    inTagged((a) => type.or(Admin, tagged(a), 'null')),
    inConstrained(1)((a) => type({ by: 'number >= 5', a, hash: 'string' }).or({ by: 'number < 5', a })),
  ],
  and: [inTagged((a) => type({ is: 'string' }).and({ a })), inTagged((a) => type.and({ is: 'string' }, { a }))],
  intersect: inTagged((a) => type({ is: 'string' }).intersect({ a })),
  merge: [inTagged((a) => type({ is: 'string' }).merge({ a })), inTagged((a) => type.merge({ is: 'string' }, { a }))],
  Merge: inTagged((a) => keywords.Merge({ is: 'string' }, { a })),
  pick: inField((a) => withHash(a).pick('a')),
  Pick: inField((a) => keywords.Pick(withHash(a), '"a"')),
  omit: inField((a) => withHash(a).omit('hash')),
  Omit: inField((a) => keywords.Omit(withHash(a), '"hash"')),
  map: inField((a) => withHash(a).map((prop) => (prop.key === 'a' ? prop : []))),
  partial: inField((a) => type({ a }).partial()),
  Partial: inField((a) => keywords.Partial({ a })),
  required: inField((a) => type({ 'a?': a }).required()),
  Required: inField((a) => keywords.Required({ 'a?': a })),
  Record: [inField((a) => keywords.Record('"a"', a)), inField((a) => keywords.Record('/^a/', a))],
  extract: inTagged((a) => Admin.or(tagged(a)).extract({ is: '"user"' })),
  Extract: inTagged((a) => keywords.Extract(Admin.or(tagged(a)), { is: '"user"' })),
  exclude: inTagged((a) => Admin.or(tagged(a)).exclude(Admin)),
  Exclude: inTagged((a) => keywords.Exclude(Admin.or(tagged(a)), Admin)),
  get: wraps((a) => type({ a }).get('a')),
  optional: inField((a) => type({ a: a.optional() })),
  default: inField((a) => type({ a, 'b?': { n: type.number.default(() => 1) } })),
  onUndeclaredKey: ['ignore', 'delete', 'reject'].map((way) => inField((a) => type({ a }).onUndeclaredKey(way))),
  onDeepUndeclaredKey: inField((a) => type({ a }).onDeepUndeclaredKey('ignore')),
  pipe: [
    inField((a) => type({ a }).pipe(same)),
    unfiltered(inField((a) => type.pipe(type({ a }), same))),
    unfiltered(inField((a) => type.unknown.pipe(same, type({ a }), same))),
  ],
  tryPipe: inField((a) => type({ a }).pipe.try(same)),
  to: inField((a) => type({ a }).to({ 'b?': 'string', a: 'unknown' })),
  narrow: [wraps((s) => s.narrow(yes)), refused(() => type.unknown.narrow(yes))],
  filter: wraps((s) => s.filter(yes)),
  as: wraps((s) => s.as()),
  brand: wraps((s) => s.brand('b')),
  readonly: inField((a) => type({ a }).readonly()),
  ...Object.fromEntries(['describe', 'message', 'label'].map((name) => [name, wraps((s) => s[name]('text'))])),
  configure: [
    wraps((s) => s.configure({ title: 'text' })),
    inField((a) => type({ a }).configure({ jsonSchema: { type: 'object', additionalProperties: true } })),
    unfiltered(inField((a) => type.unknown.pipe(same, type({ a }).configure({ jsonSchema: {} })))),
    inField((a) => type({ a, 'b?': type.string.configure({ default: SECRET }) })),
  ],
  ...Object.fromEntries(
    Object.entries({ atLeastLength: 1, atMostLength: 2, moreThanLength: 0, lessThanLength: 2, exactlyLength: 1 }).map(
      ([name, length]) => [name, inList((s) => s.array()[name](length))],
    ),
  ),
  instanceOf: refused(() => type.instanceOf(class Entity {})),
  unit: refused(() => type.unit(row)),
  enumerated: refused(() => type.enumerated(row, 1)),
};

for (const [name, some] of Object.entries(recipes)) {
  it(`${name} sends no planted secret, or is refused`, async () => {
    for (const recipe of [some].flat()) for (const leaf of Object.values(leaves)) await holds(recipe(leaf), same);
  });
}

it('nested types send exactly what they declare, or are refused', () => holdsWhenNested(leaves, recipes, same, 400));

/** These make or narrow single values. */
const SINGLE =
  'regex valueOf keyof arrayIndex divisibleBy matching atLeast atMost moreThan lessThan atOrAfter atOrBefore laterThan earlierThan';
/** These make no type, or are ArkType's own workings. */
const NO_TYPE = `ArkErrors Generic Hkt Module ParseError ToJsonSchemaError Traversal TraversalError Type annotatingFallback ark
  byAncestorPath byPath firstIssue flatByPath flatMessagesByPath fn inferred keywords lineOf match messageIn errors hkt $
  constructor _in _out in out internal distribute toJsonSchema toJsonSchemaRecurse rawIntersect toNeverIfDisjoint rawAnd rawOr
  rootOfBranches applyStruct rawArray overlaps extends transformWithin ifExtends subsumes from withContext _pipe toNode project
  rawPipeOnce constrain constrainIn constrainOut rawConstrain rawConstrainOut _constrain sameMorphs reaches selectReferences
  collectReferences initFlat deferJit initRootApply createRootApply optimisticApply rejectRoot assert traverse traverseUnused
  allowsUnused finalized cachedIo getIo toJSON toString equals ifEquals sameInner is assertIs hasKindIn isBasis isStructural
  isRoot isUnknown isNever hasUnit canStack select _select fold _fold _foldAtPath _foldNode _mapChildren _mapMorphs transform
  _tfContext _tf configureRefs tAllows tApply tTransform childAllowsCond jsAllowsCond compile jsAllows jsApply`;

it("every export of ArkType and every method of a type is a recipe, a keyword or makes no object's type", () => {
  const names = [...Object.keys(ark), ...Object.keys(type)];
  for (let from = User; from !== Function.prototype && from !== Object.prototype; from = Object.getPrototypeOf(from))
    if (from !== User)
      names.push(
        ...Object.getOwnPropertyNames(from).filter((name) => Object.getOwnPropertyDescriptor(from, name).value),
      );
  const listed = `${SINGLE} ${NO_TYPE} fromJsonSchema`.split(/\s+/);
  const known = new Set([...Object.keys(recipes), ...Object.keys(keywords), ...listed]);
  assert.deepEqual(
    names.filter((name) => !known.has(name)),
    [],
  );
});

function* typesIn(module, prefix = '') {
  for (const [name, member] of Object.entries(module)) {
    if (member instanceof ark.Generic) continue;
    if (typeof member === 'function' && '~standard' in member) yield [prefix + name, member];
    else if (typeof member === 'object') yield* typesIn(member, `${prefix}${name}.`);
  }
}

it('no keyword lets an object through, but those that say so', async () => {
  const all = [...typesIn(keywords)];
  assert.ok(all.length > 80);
  const open = [];
  for (const [name, a] of all) {
    if (/SECRET/.test(await sent(type({ a }), { a: row }).then(JSON.stringify, () => ''))) open.push(name);
  }
  // A parsed form is a record of strings.
  assert.deepEqual(open.sort(), [
    'FormData.parsed',
    'object.json.root',
    'object.json.stringify',
    'object.root',
    'unknown.any',
    'unknown.root',
  ]);
});

it('takes the option whose constraints the value meets', async () => {
  const written = (value) => JSON.parse(JSON.stringify(value));
  for (const one of constraints) {
    const [, , fails, passes] = one;
    const schema = constrained(one);
    assert.deepEqual(await sent(schema, { by: fails, a: 1, z: 1, hash: SECRET }), written({ by: fails, z: 1 }));
    assert.equal((await sent(schema, { by: passes, a: 1, hash: 'shown' })).hash, 'shown', schema.expression);
  }
  const Narrowed = type({ id: 'number', hash: 'string' }).narrow(({ id }) => id > 1);
  assert.deepEqual(await sent(Narrowed.or({ z: 'number' }), { ...row, z: 1 }), { z: 1 });
  const Made = type.unknown.pipe(same, type({ id: 'number > 1', hash: 'string' }).or({ id: 'number <= 1' }));
  assert.deepEqual(await sent(Made, row), { id: 1 });
});

it('keeps only the keys that a narrowed index takes', async () => {
  const schema = keywords
    .Record(
      type.string.narrow((key) => key === 'id'),
      'unknown',
    )
    .onUndeclaredKey('reject');
  assert.deepEqual(await sent(schema, row), { id: 1 });
});

it("refuses what is not described in a pipe's last stage, behind a morph of its own", () => {
  assert.throws(
    () => adoptResult(type.unknown.pipe(same, type({ b: type({ a: 'Error' }).pipe(same) }))),
    /instance of Error/,
  );
});

it("refuses a narrow on unknown in a field of a pipe's last stage", () => {
  assert.throws(() => adoptResult(type.unknown.pipe(same, type({ a: type.unknown.narrow(yes) }))), /narrow on unknown/);
});

it('sends any object, and any JSON, whole', async () => {
  for (const a of [{ b: { c: [1] } }, [{ b: 1 }]]) {
    assert.deepEqual(await sent(type({ a: 'object' }), { a, hash: SECRET }), { a });
    assert.deepEqual(await sent(type({ a: 'object.json' }), { a }), { a });
    assert.deepEqual(await sent(type('string.json.parse'), JSON.stringify(a)), a);
    assert.deepEqual(await sent(type({ a: 'string.json.parse' }), { a: JSON.stringify(a) }), { a });
  }
  assert.deepEqual(await sent(type({ a: {} }), { a: row }), { a: {} });
  for (const a of [type({}), type({ 'b?': 'string.trim' }), type.object.and({ 'b?': 'string' })])
    assert.deepEqual(await sent(type.unknown.pipe(same, type({ a })), { a: row }), { a: {} });
  assert.throws(() => adoptResult(type.object.narrow(yes)), /narrow on object/);
});

it('filters by a type that was read from JSON Schema', async () => {
  const schema = ark.fromJsonSchema({ type: 'object', properties: { id: { type: 'number' } } });
  assert.deepEqual(await sent(schema, row), { id: 1 });
});

it("another library's schema inside a type filters", async () => {
  for (const a of [
    z.object({ id: z.number() }),
    v.object({ id: v.number() }),
    toStandardJsonSchema(v.object({ id: v.number() })),
  ]) {
    assert.deepEqual(await sent(type({ a }), { a: row }), { a: { id: 1 } });
  }
});

it('an instance is refused, unless a morph replaces it', async () => {
  assert.throws(() => adoptResult(type({ a: 'Error' }).pipe(same)), /instance of Error/);
  assert.throws(() => adoptResult(type({ a: 'Set' })), /Declare a set as an array/);
  assert.equal(
    await sent(
      type('URL').pipe((url) => url.host),
      new URL('a://b'),
    ),
    'b',
  );
});

it('sends bytes where it declares them', async () => {
  assert.deepEqual(await sent(type({ a: 'Uint8Array' }), { a: Uint8Array.of(7) }), { a: { 0: 7 } });
});

it('computes a default for each result, and filters it', async () => {
  let id = 0;
  const a = User.default(() => ({ ...row, id: ++id }));
  const { node } = ark
    .scope({ node: { a, at: ['Date', '=', () => new Date(0)], pair: [a], 'next?': 'node' } })
    .export();
  const first = await sent(node, { pair: [], next: { pair: [] } });
  const users = [first.a, first.pair[0], first.next.a, first.next.pair[0]];
  assert.equal(new Set(users.map((user) => user.id)).size, 4);
  assert.doesNotMatch(JSON.stringify(first), /SECRET/);
  assert.equal(first.at, '1970-01-01T00:00:00.000Z');
});
