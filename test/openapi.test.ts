import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { Validator } from '@seriousme/openapi-schema-validator';
import { components } from './openapi.fixture.js';
import { onCodec } from './support/serve.fixture.js';

const served = await onCodec({ components, openapi: { title: '<Shop>', version: '2.0.0' } });
after(served.close);
const document = (await served.send('GET', '/openapi.json')).json;
const {
  paths,
  components: { schemas },
} = document;
const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
const json = ({ content }) => content['application/json'].schema;
const brief = ({ parameters }) => parameters.map((one) => [one.in, one.name, one.required, one.schema.type].join());

test('an outside validator accepts the document, and refuses a broken one', async () => {
  assert.deepEqual(await new Validator().validate(structuredClone(document)), { valid: true });
  assert.equal((await new Validator().validate({ ...structuredClone(document), components: {} })).valid, false);
  assert.deepEqual(document.info, { title: '<Shop>', version: '2.0.0' });
});

test('parameters come from types and schemas, and an object is spread out', () => {
  assert.deepEqual(brief(paths['/shop/orders/{id}'].get), [
    'path,id,true,string',
    'query,page,false,number',
    'header,x-trace,true,string',
    'cookie,seen,false,string',
  ]);
  assert.deepEqual(brief(paths['/shop/orders/{id}'].delete), ['path,id,true,integer']);
  const search = paths['/shop/search'].get;
  assert.deepEqual(brief(search), ['query,q,true,string', 'query,size,false,integer']);
  assert.deepEqual([search.parameters[0].description, search.parameters[1].schema.default], ['Words', 10]);
});

test('a named schema has a second form only where it, or one inside it, differs', () => {
  assert.deepEqual(Object.keys(schemas).sort(), [
    'Order',
    'OrderInput',
    'Owner',
    'OwnerInput',
    'Problem',
    'Recursive',
    'Tree',
    'a_b',
    'a_b2',
  ]);
  const { requestBody, responses } = paths['/shop/orders'].post;
  assert.deepEqual([json(requestBody), json(responses[201])], [ref('OrderInput'), ref('Order')]);
  assert.deepEqual(schemas.OrderInput.properties, {
    id: { type: 'string', pattern: '^-?\\d+$' },
    due: { type: 'string', format: 'date-time' },
    owner: ref('OwnerInput'),
    tags: { type: 'array', items: { type: 'string' } },
  });
  assert.deepEqual([schemas.OwnerInput.required, schemas.Owner.required], [['name'], ['name', 'role']]);
});

test('recursive schemas refer to themselves, and what cannot be expressed is open', () => {
  assert.deepEqual(schemas.Tree.properties.children.items, ref('Tree'));
  assert.deepEqual(schemas.Recursive.properties.next, ref('Recursive'));
  const { requestBody, responses } = paths['/shop/endless'].post;
  assert.deepEqual([json(requestBody), json(responses[200])], [{}, {}]);
});

test('uploads, forms and streams have their media types', () => {
  const body = (name) => paths[`/shop/${name}`].post.requestBody.content;
  const binary = { type: 'string', format: 'binary' };
  assert.deepEqual(body('photos'), {
    'multipart/form-data': {
      schema: {
        type: 'object',
        properties: {
          photo: { ...binary, contentMediaType: 'application/octet-stream' },
          caption: { type: 'string' },
        },
        required: ['photo'],
      },
    },
  });
  assert.deepEqual(body('login')['application/x-www-form-urlencoded'].schema.required, ['user']);
  assert.deepEqual(body('raw'), { 'application/octet-stream': { schema: binary } });
  const result = (name) => paths[`/shop/${name}`].get.responses[200].content;
  assert.deepEqual(result('events')['text/event-stream']['x-itemSchema'], ref('Tree'));
  assert.deepEqual(Object.keys(result('lines')), ['application/x-ndjson']);
  assert.deepEqual(Object.keys(result('search')), ['text/plain']);
});

test('a route lists the statuses that it can give', () => {
  const statuses = ({ responses }) => Object.keys(responses).join();
  assert.equal(statuses(paths['/shop/orders/{id}'].get), '200,400,504,default');
  assert.equal(statuses(paths['/shop/orders'].post), '201,400,413,415,default');
  assert.equal(statuses(paths['/shop/events'].get), '200,406,default');
  assert.equal(statuses(paths['/admin/secret'].get), '200,204,401,403,default');
});

test('a route for all verbs fills those that are free', () => {
  const ids = Object.values<{ operationId }>(paths['/shop/files/{name}']).map(({ operationId }) => operationId);
  assert.deepEqual(ids, ['shopFile', 'shopAnyPost', 'shopAnyPut', 'shopAnyPatch', 'shopAnyDelete']);
});

test("a guard's scheme reaches the routes that it guards", () => {
  assert.deepEqual(paths['/admin/secret'].get.security, [{ bearer: [] }]);
  assert.deepEqual(paths['/admin/about'].get.security, [{ bearer: [] }, {}]);
  assert.deepEqual(paths['/admin/both'].get.security, [{ bearer: [], key: [] }]);
  assert.equal(paths['/shop/search'].get.security, undefined);
});

test('the title stays text in the page', async () => {
  assert.match(await (await fetch(`${served.app.url}/docs`)).text(), /<title>&#60;Shop&#62;<\/title>/);
});

test('the options move, guard and remove the routes, and a wrong one stops the start', async (t) => {
  const other = await onCodec({ components, openapi: { path: '/admin/spec', page: false, intercepted: true } });
  t.after(other.close);
  assert.equal((await other.send('GET', '/admin/spec')).status, 403);
  assert.equal((await other.send('GET', '/docs')).status, 404);
  await assert.rejects(onCodec({ components, openapi: { page: 'docs' } }), /openapi\.page is 'docs'/);
});
