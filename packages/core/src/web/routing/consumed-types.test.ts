import assert from 'node:assert/strict';
import { it } from 'node:test';
import { PostMapping, RestController } from '../../index.js';
import { createTestApp } from '../../testing/index.js';

/** Gives a function that says which of these mappings a body goes to, by its index, or else the status. */
async function chooser(t, ...mappings) {
  class Routes {}
  for (const [at, mapping] of mappings.entries()) {
    Routes.prototype[`m${at}`] = () => String(at);
    const options = typeof mapping === 'string' ? { consumes: mapping } : mapping;
    PostMapping('/', options)(Routes.prototype, `m${at}`, Object.getOwnPropertyDescriptor(Routes.prototype, `m${at}`));
  }
  RestController()(Routes);
  const versioning = mappings.some(({ version }) => version) ? { header: 'v', default: 1 } : undefined;
  const app = await createTestApp({ components: [Routes], versioning });
  t.after(() => app.close());
  return async (type, accept = '*/*') => {
    const response = await app.fetch('/', { method: 'POST', body: '{}', headers: { 'content-type': type, accept } });
    return response.ok ? Number(await response.text()) : response.status;
  };
}

it('a parameter of `consumes` chooses the route, however it is spelt', async (t) => {
  const choose = await chooser(t, 'application/json; v=1', 'application/json;v=B');
  assert.equal(await choose('application/json;v=1'), 0);
  assert.equal(await choose('Application/JSON; charset=utf-8; V="b"'), 1);
  assert.equal(await choose('application/json; v=3'), 415);
  assert.equal(await choose('application/json'), 415);
});

it('the route with the most parameters that fit wins, and a wider one takes the rest', async (t) => {
  const choose = await chooser(t, 'a/b', 'a/b; v=1', 'a/b; v=1; w=2', 'a/c; v=1', 'a/c; v=2', 'a/*', {});
  const sent = ['a/b', 'a/b;v=9', 'a/b;v=1', 'a/b;w=2;v=1', 'a/c;v=2', 'a/c;v=3', 'x/y'];
  assert.deepEqual(await Promise.all(sent.map((type) => choose(type))), [0, 0, 1, 2, 4, 5, 6]);
});

it('text that names no charset is UTF-8', async (t) => {
  const choose = await chooser(t, 'text/csv; charset=latin1', 'text/csv; charset=UTF-8');
  assert.deepEqual([await choose('text/csv'), await choose('text/csv; charset=latin1')], [1, 0]);
});

it('parameters that tell no routes apart refuse nothing', async (t) => {
  const choose = await chooser(t, { consumes: ['a/b; v=1', 'a/b; v=2'] }, 'text/csv');
  assert.deepEqual([await choose('a/b'), await choose('a/b; v=3')], [0, 0]);
  const versioned = await chooser(
    t,
    { version: 1, consumes: 'a/b; v=1' },
    { version: 1, consumes: 'text/csv' },
    { version: 2, consumes: 'a/b; v=2' },
  );
  assert.equal(await versioned('a/b'), 0);
});

it('`Accept` chooses for a body without the parameter, where it can', async (t) => {
  const choose = await chooser(
    t,
    { consumes: 'a/b; v=1', produces: 'text/one' },
    { consumes: 'a/b; v=2', produces: 'text/two' },
  );
  assert.deepEqual([await choose('a/b', 'text/two'), await choose('a/b; v=2'), await choose('a/b; v=3')], [1, 1, 415]);
});

it('a route that asks for no parameter is preferred for a body that has none', async (t) => {
  const choose = await chooser(
    t,
    { consumes: 'a/b; v=1', produces: 'text/one' },
    { consumes: 'a/b', produces: 'text/two' },
  );
  assert.deepEqual([await choose('a/b'), await choose('a/b; v=1')], [1, 0]);
});

it("the best of a route's types counts", async (t) => {
  const choose = await chooser(t, { consumes: ['a/b; v=1', 'a/b; v=2'] }, 'a/b');
  assert.deepEqual([await choose('a/b; v=2'), await choose('a/b; v=3')], [0, 1]);
});

it('the same parameters in another spelling are a duplicate', async (t) => {
  await assert.rejects(chooser(t, 'a/b; v=x; w=2', 'A/B;W="2";v=X'), /is mapped by both/);
});
