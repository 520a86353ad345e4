import assert from 'node:assert/strict';
import { it } from 'node:test';
import { z } from 'zod';
import {
  CookieValue,
  GetMapping,
  PostMapping,
  RequestBody,
  RequestHeader,
  RequestParam,
  RestController,
} from '../../index.js';
import { described, parameterOf } from './described.fixture.js';

const FORM = 'application/x-www-form-urlencoded';
const versioning = { header: 'v' };
const Flat = z.object({ n: z.int() });
const Deep = z.object({ rows: z.array(Flat) });

/** The operation of two versions of a route, each with one parameter, declared in either order. */
async function* merged(t, one, other) {
  for (const [First, Second] of [
    [one, other],
    [other, one],
  ]) {
    @RestController()
    class Routes {
      @GetMapping({ version: 1 }) first(@First _value) {}
      @GetMapping({ version: 2 }) second(@Second _value) {}
    }
    yield (await described(t, Routes, { versioning })).paths['/'].get;
  }
}

it('a parameter stays deepObject beside a scalar', async (t) => {
  for await (const operation of merged(t, RequestParam('q', z.string()), RequestParam('q', Flat))) {
    const { style, explode, required, schema } = parameterOf(operation, 'q');
    assert.deepEqual([style, explode, required], ['deepObject', true, true]);
    assert.deepEqual(schema.anyOf.map(({ type }) => type).sort(), ['object', 'string']);
  }
});

it('a parameter stays deepObject where every route has that, and is optional where one route lacks it', async (t) => {
  for await (const operation of merged(t, RequestParam('q', Flat), RequestParam('other', z.int()))) {
    const { style, required } = parameterOf(operation, 'q');
    assert.deepEqual([style, required], ['deepObject', false]);
  }
});

it('a parameter is JSON if one route needs that and the others can read it', async (t) => {
  for await (const operation of merged(t, RequestParam('q', Flat.optional()), RequestParam('q', Deep))) {
    const { content, ...others } = parameterOf(operation, 'q');
    assert.deepEqual(others, { name: 'q', in: 'query', required: false });
    assert.equal(content['application/json'].schema.anyOf.length, 2);
  }
});

it('JSON beside a scalar is described as a string that holds it', async (t) => {
  for await (const operation of merged(t, RequestParam('q', z.int().describe('Which')), RequestParam('q', Deep))) {
    const { content, schema, description } = parameterOf(operation, 'q');
    const text = schema.anyOf.find(({ type }) => type === 'string');
    assert.deepEqual([content, description, schema.anyOf.length], [undefined, 'Which', 2]);
    assert.deepEqual([text.contentMediaType, text.contentSchema.required], ['application/json', ['rows']]);
  }
});

it('a list in a cookie keeps its commas, and a header is one in any letter case', async (t) => {
  for await (const operation of merged(t, CookieValue('c', z.int()), CookieValue('c', z.array(z.int())))) {
    assert.equal(parameterOf(operation, 'c').explode, false);
  }
  for await (const { parameters } of merged(t, RequestHeader('X-Id', z.int()), RequestHeader('x-id', z.int()))) {
    assert.deepEqual(
      parameters.map(({ name, required }) => `${name.toLowerCase()} ${required}`),
      ['x-id true', 'v true'],
    );
  }
});

it("a form has every route's encoding", async (t) => {
  @RestController()
  class Routes {
    @PostMapping({ version: 1, consumes: FORM }) first(@RequestBody(z.object({ name: z.string() })) _body) {}
    @PostMapping({ version: 2, consumes: FORM }) second(@RequestBody(z.object({ a: Flat, b: Flat })) _body) {}
    @PostMapping({ version: 3, consumes: FORM }) third(@RequestBody(z.object({ b: Deep })) _body) {}
  }
  const { requestBody } = (await described(t, Routes, { versioning })).paths['/'].post;
  assert.deepEqual(requestBody.content[FORM].encoding, {
    a: { style: 'deepObject', explode: true },
    b: { contentType: 'application/json' },
  });
  assert.deepEqual([requestBody.required, requestBody.content[FORM].schema.anyOf.length], [true, 3]);
});

it("a stream's items are described only if every route describes them", async (t) => {
  const produces = 'text/event-stream';
  @RestController()
  class Routes {
    @GetMapping('/all', { version: 1, produces, returns: Flat }) async *a() {}
    @GetMapping('/all', { version: 2, produces, returns: Deep }) async *b() {}
    @GetMapping('/some', { version: 1, produces, returns: Flat }) async *c() {}
    @GetMapping('/some', { version: 2, produces }) async *d() {}
  }
  const { paths } = await described(t, Routes, { versioning });
  const itemsAt = (path) => paths[path].get.responses[200].content[produces]['x-itemSchema'];
  assert.deepEqual([itemsAt('/all').anyOf.length, itemsAt('/some')], [2, undefined]);
});
