import assert from 'node:assert/strict';
import { it } from 'node:test';
import { z } from 'zod';
import { defaultLimits } from '../../base/limits.js';
import { loadValidation } from '../../schema/validator.js';
import { parsePattern } from '../routing/pattern.js';
import { aliasStep } from './alias-step.js';
import { stepContext } from './steps.fixture.js';

await loadValidation();

const variable = (name, schema) => ({ source: 'path', index: 0, name, schema, type: schema ? undefined : String });

/** The guards' paths that a request with these variables is another spelling of. */
async function aliasesOf(path, parameters, guarded, pathValues) {
  const prefixes = guarded.map((prefix) => parsePattern(prefix));
  const ctx = stepContext({ pathValues });
  aliasStep({ path, parameters }, prefixes, defaultLimits, () => ctx.settle({}))(ctx);
  assert.deepEqual(await ctx.outcome, {});
  return ctx.aliases;
}

const ofUser = (schema, guarded, sent) => aliasesOf('/users/:id', [variable('id', schema)], [guarded], [sent]);

it('finds a guard under each spelling of its number, and under no other number', async () => {
  for (const sent of ['1', '01', '1.0', '1e0'])
    assert.deepEqual(await ofUser(z.number(), '/users/1', sent), ['/users/1']);
  for (const sent of ['2', '10', 'one']) assert.deepEqual(await ofUser(z.number(), '/users/1', sent), []);
});

it('applies the guard where the schema throws or rejects, since it may not do so for the handler', async () => {
  const fail = () => {
    throw new Error('The directory is down.');
  };
  for (const schema of [z.string().transform(fail), z.string().transform(async () => fail())])
    assert.deepEqual(await ofUser(schema, '/users/root', 'ROOT'), ['/users/root']);
});

it("does not apply the guard only because the schema throws on the guard's own text", async () => {
  const schema = z.string().transform((text) => (text === 'root' ? assert.fail() : text));
  assert.deepEqual(await ofUser(schema, '/users/root', 'ann'), []);
});

it("finds a guard by its own text, though the schema refuses that, and by a value that has the guard's text", async () => {
  assert.deepEqual(await ofUser(z.number(), '/users/me', 'me'), ['/users/me']);
  const renamed = z.string().transform((text) => ({ me: 'root', root: 'other' })[text]);
  assert.deepEqual(await ofUser(renamed, '/users/root', 'me'), ['/users/root']);
});

it('compares objects by their contents', async () => {
  const schema = z.string().transform((text) => ({ name: text.toLowerCase() }));
  assert.deepEqual(await ofUser(schema, '/users/root', 'ROOT'), ['/users/root']);
  assert.deepEqual(await ofUser(schema, '/users/root', 'ann'), []);
});

it('asks each parameter that binds the variable, though an earlier one refuses it', async () => {
  const parameters = [variable('id', z.boolean()), variable('id', z.number())];
  assert.deepEqual(await aliasesOf('/users/:id', parameters, ['/users/7'], ['07']), ['/users/7']);
});

it('needs every variable to fit', async () => {
  const parameters = [variable('team', z.number()), variable('id', z.number())];
  const find = (...values) => aliasesOf('/:team/:id', parameters, ['/1/2', '/:any/3'], values);
  assert.deepEqual(await find('01', '02'), ['/1/2']);
  assert.deepEqual(await find('02', '02'), []);
  assert.deepEqual(await find('02', '03'), ['/any/3']);
});

it('finds a guard on the start of a rest', async () => {
  const find = (sent) => aliasesOf('/*file', [variable('file', z.string().toLowerCase())], ['/private/keys'], [sent]);
  assert.deepEqual(await find('Private/KEYS/a.pem'), ['/private/keys']);
  assert.deepEqual(await find('Private/other'), []);
});

it('adds no step where nothing is guarded, or nothing is converted', () => {
  const next = () => {};
  const stepOf = (schema, guarded) =>
    aliasStep({ path: '/:id', parameters: [variable('id', schema)] }, guarded, defaultLimits, next);
  assert.equal(stepOf(z.number(), []), next);
  assert.equal(stepOf(undefined, [parsePattern('/1')]), next);
});
