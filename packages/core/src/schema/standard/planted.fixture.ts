import assert from 'node:assert/strict';
import fc from 'fast-check';
import { compileProjection } from '../results/projection.js';
import { adoptResult } from './adopt.js';

// The oracle for another library's `returns`. A case is a schema, a result with secrets planted in it, and what must be
// sent. A recipe makes a larger case of a smaller one. Nothing here reads a schema, so it shares no mistake with the product.

export const SECRET = 'SECRET';

/** As what a case must send: its schema must be refused at start-up. */
export const REFUSED = Symbol('refused');

export const sent = async (schema, value) =>
  JSON.parse(JSON.stringify(await compileProjection(adoptResult(schema))(value)));

// Each of these makes a recipe of a function from schema to schema.
const recipe = (plant, expect) => (make) => (inner) => ({
  ...inner,
  schema: make(inner.schema),
  given: plant(inner.given),
  out: inner.out === REFUSED ? REFUSED : expect(inner.out),
});
const itself = (value) => value;
export const wraps = recipe(itself, itself);
export const inField = recipe(
  (a) => ({ a, hash: SECRET }),
  (a) => ({ a }),
);
export const inLooseField = recipe(
  (a) => ({ a, more: 1 }),
  (a) => ({ a, more: 1 }),
);
export const inTagged = recipe(
  (a) => ({ is: 'user', a, hash: SECRET }),
  (a) => ({ is: 'user', a }),
);
export const inList = recipe(
  (item) => [item],
  (item) => [item],
);
export const inTuple = recipe(
  (item) => [item, SECRET],
  (item) => [item],
);
/** For a union whose first option has the secret, and differs from the second only by a constraint that `by` fails. */
export const inConstrained = (by) => (make) => (inner) => ({
  ...recipe(
    (a) => ({ by, a, hash: SECRET }),
    (a) => ({ by, a }),
  )(make)(inner),
  // A record or a tuple inside that has too much fits neither option in full, and both have its types.
  mayBeAmbiguous: true,
});
export const refused = (make) => (inner) => ({ schema: make(inner.schema), given: inner.given, out: REFUSED });

/** For a recipe whose library sees the secrets, and so may refuse the result, as a tuple with an item too many. */
export const unfiltered = (make) => (inner) => ({ ...make(inner), seesSecrets: true });

export async function holds({ schema, given, out, seesSecrets, mayBeAmbiguous }, described, nested = false) {
  if (out === REFUSED) return assert.throws(() => adoptResult(described(schema)), /cannot filter a result/);
  const actual = await sent(described(schema), given).catch((error) => {
    if (nested && seesSecrets && /Its transform refused it/.test(error.message)) return REFUSED;
    if (nested && mayBeAmbiguous && /Expected a member of the union/.test(error.message)) return REFUSED;
    throw error;
  });
  if (actual === REFUSED) return;
  assert.ok(!JSON.stringify(actual).includes(SECRET));
  assert.deepEqual(actual, out);
}

/** Nests recipes at random around each leaf. `recipes` has one or a list of them for each name. */
export function holdsWhenNested(leaves, recipes, described, numRuns) {
  const steps = Object.entries(recipes).flatMap(([name, some]) =>
    [some].flat().map((make, at) => [`${name} ${at}`, make]),
  );
  const byName = new Map(steps);
  const names = fc.array(fc.constantFrom(...byName.keys()), { minLength: 2, maxLength: 4 });
  const property = fc.asyncProperty(fc.constantFrom(...Object.keys(leaves)), names, (leaf, chosen) =>
    holds(
      chosen.reduce((inner, name) => byName.get(name)(inner), leaves[leaf]),
      described,
      true,
    ),
  );
  return fc.assert(property, { seed: 23, numRuns, includeErrorInReport: true });
}
