import assert from 'node:assert/strict';
import { it } from 'node:test';
import { z } from 'zod';
import { GetMapping, PostMapping, RequestBody, RequestHeader, RequestParam, RestController } from '../../index.js';
import { described } from './described.fixture.js';

const FORM = 'application/x-www-form-urlencoded';
const DEEP = { style: 'deepObject', explode: true };
const Row = z.object({ n: z.int() }).meta({ id: 'Row' });
const Tree = z.object({
  get children() {
    return z.array(Tree);
  },
});

const queries = [
  ['an object of scalars', Row, 'deepObject', { n: 1 }],
  ['a record of scalars', z.record(z.string(), z.int()), 'deepObject', { n: 1 }],
  ['a string or a deep object', z.union([z.string(), z.object({ row: Row })]), 'deepObject', 'all'],
  ['an object with a list of objects', z.object({ rows: z.array(Row) }), 'json', { rows: [{ n: 1 }, { n: 2 }] }],
  ['an object with a list of scalars', z.object({ tags: z.array(z.string()) }), 'json', { tags: [] }],
  ['an object with an object', z.object({ row: Row.nullable() }).optional(), 'json', { row: { n: 1 } }],
  ['a record of lists', z.record(z.string(), z.array(Row)), 'json', { a: [{ n: 1 }] }],
  ['a union with one deep option', z.union([Row, z.object({ rows: z.array(Row) })]), 'json', { rows: [{ n: 1 }] }],
  ['an object or a list of them', z.union([Row, z.array(Row)]), 'json', [{ n: 1 }, { n: 2 }]],
  ['a recursive object', Tree, 'json', { children: [{ children: [] }] }],
  ['a list of objects', z.array(Row), 'json', [{ n: 1 }]],
  ['a tuple with a list', z.tuple([z.int(), z.array(z.int())]), 'json', [1, [2]]],
];

for (const [title, schema, way, value] of queries) {
  it(`${title} in a query is documented as ${way}, and is bound from that`, async (t) => {
    @RestController()
    class Routes {
      @GetMapping() echo(@RequestParam('q', schema) q) {
        return { q };
      }
    }
    const { app, paths } = await described(t, Routes);
    const [{ style, content }] = paths['/'].get.parameters;
    assert.equal(content?.['application/json'] ? 'json' : style, way);
    const parts = typeof value === 'string' ? [['q', value]] : Object.entries(value).map(([k, v]) => [`q[${k}]`, v]);
    const query = new URLSearchParams(way === 'json' ? { q: JSON.stringify(value) } : parts);
    assert.deepEqual(await (await app.fetch(`/?${query}`)).json(), { q: value });
  });
}

it('an object in a header is JSON', async (t) => {
  @RestController()
  class Routes {
    @GetMapping() echo(@RequestHeader('row', Row) row) {
      return row;
    }
  }
  const { app, paths } = await described(t, Routes);
  assert.deepEqual(Object.keys(paths['/'].get.parameters[0].content), ['application/json']);
  assert.deepEqual(await (await app.fetch('/', { headers: { row: '{"n":1}' } })).json(), { n: 1 });
});

it('a form says how its objects are written', async (t) => {
  const fields = { tags: z.array(z.string()), row: Row, rows: z.array(Row), tree: Tree };
  const files = { photos: z.array(z.file()), album: z.array(z.object({ page: z.object({ photo: z.file() }) })) };
  @RestController()
  class Routes {
    @PostMapping('/form', { consumes: [FORM, 'application/json'] }) form(@RequestBody(z.object(fields)) _body) {}
    @PostMapping('/parts') parts(@RequestBody(z.object({ ...fields, ...files })) _body) {}
  }
  const { paths } = await described(t, Routes);
  const { content } = paths['/form'].post.requestBody;
  const json = { contentType: 'application/json' };
  assert.deepEqual(content[FORM].encoding, { row: DEEP, rows: json, tree: json });
  assert.equal(content['application/json'].encoding, undefined);
  assert.deepEqual(paths['/parts'].post.requestBody.content['multipart/form-data'].encoding, { album: DEEP });
});
