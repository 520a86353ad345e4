import assert from 'node:assert/strict';
import { it } from 'node:test';
import { caller } from './call.js';

/** The request that one call makes. */
async function sent(route, input, { shared, init } = {}) {
  let request;
  const fetch = async (url, options) => {
    request = new Request(url, options);
    return new Response(null, { status: 204 });
  };
  const call = caller({ baseUrl: 'http://127.0.0.1/', headers: shared, fetch }, {});
  await call({ method: 'POST', path: '/', ...route }, input, init);
  return request;
}

/** The body that the client makes of a reply. */
async function received(text, type, reading, status = 200) {
  const fetch = async () => new Response(text, { status, headers: { 'content-type': type } });
  const reply = await caller({ baseUrl: '', fetch }, {})({ method: 'GET', path: '/', read: { 200: reading } });
  return reply.body;
}

const json = { 'Content-Type': 'application/json' };

it("an upload has its own media type, whatever the shared headers or the call's say", async () => {
  for (const type of ['multipart/form-data', 'multipart/form-data; v=2']) {
    for (const options of [{ shared: json }, { shared: async () => new Headers(json) }, { init: { headers: json } }]) {
      const body = { file: new File(['abc'], 'a.txt'), note: 'n' };
      const request = await sent({ send: { type, as: 'multipart' } }, { body }, options);
      assert.equal(request.headers.get('content-type').replace(/; ?boundary=[^;]+/, ''), type);
      const form = await request.formData();
      assert.deepEqual([await form.get('file').text(), form.get('note')], ['abc', 'n']);
    }
  }
});

it("every other body has the route's type, or a blob's own where the route takes many", async () => {
  const png = new Blob(['x'], { type: 'image/png' });
  for (const [type, as, body, expected] of [
    ['text/csv', 'text', 'a,b', 'text/csv'],
    ['application/x-www-form-urlencoded', 'form', { a: 1 }, 'application/x-www-form-urlencoded'],
    ['application/*+json', 'json', {}, 'application/json'],
    ['*/*', 'raw', 'x', 'application/octet-stream'],
    ['image/*', 'raw', png, 'image/png'],
    ['application/octet-stream', 'raw', png, 'image/png'],
    ['application/pdf', 'raw', png, 'application/pdf'],
  ]) {
    const request = await sent({ send: { type, as } }, { body }, { shared: { 'content-type': 'shared/type' } });
    assert.equal(request.headers.get('content-type'), expected);
  }
});

it("a call's headers win over its input's, and those over the shared ones", async () => {
  const route = { accept: 'text/csv', headers: { v: '2' }, send: { type: 'text/csv', as: 'text' } };
  const shared = { a: 'shared', b: 'shared', c: 'shared', accept: 'shared/type' };
  const init = { headers: { c: 'call', 'content-type': 'text/tab-separated-values' } };
  const input = { headers: { a: undefined, b: [1, 2], c: 'input', d: { name: '简' } }, body: '' };
  assert.deepEqual(Object.fromEntries((await sent(route, input, { shared, init })).headers), {
    a: 'shared',
    b: '1,2',
    c: 'call',
    d: '{"name":"\\u7b80"}',
    v: '2',
    accept: 'text/csv',
    'content-type': 'text/tab-separated-values',
  });
});

it("a cookie's value cannot become another cookie, and the shared ones stay", async () => {
  const cookies = { name: 'a; admin=é%', ids: [1, 2], absent: undefined };
  const { headers } = await sent({}, { cookies }, { shared: { cookie: 'session=1' } });
  assert.equal(headers.get('cookie'), 'session=1; name=a%3B%20admin%3D%C3%A9%25; ids=1%2C2');
  assert.equal((await sent({}, {})).headers.has('cookie'), false);
});

it("a path's variable cannot lead to another route", async () => {
  const route = { path: '/a b/{id}/{rest}', rest: 'rest' };
  const urlOf = async (id, rest) => (await sent(route, { path: { id, rest } })).url;
  assert.equal(await urlOf('x/../?#', 'b c/d'), 'http://127.0.0.1/a%20b/x%2F..%2F%3F%23/b%20c/d');
  assert.equal(await urlOf('...', ''), 'http://127.0.0.1/a%20b/.../');
  for (const id of ['', '.', '..', undefined]) await assert.rejects(urlOf(id, 'x'), /cannot have .* as its id/);
  for (const rest of ['.', 'a/./b', 'a/..']) await assert.rejects(urlOf('x', rest), /cannot have .* as its rest/);
  await assert.rejects(urlOf(['a,b'], 'x'), /An item of id has a comma/);
});

it('a query repeats a list of scalars, and has anything deeper as JSON', async () => {
  const query = { tag: ['a', 'b&'], at: new Date(0), filter: { rows: [{ id: 1n }] }, blank: null, absent: undefined };
  assert.deepEqual(
    [...new URL((await sent({}, { query })).url).searchParams],
    [
      ['tag', 'a'],
      ['tag', 'b&'],
      ['at', '1970-01-01T00:00:00.000Z'],
      ['filter', '{"rows":[{"id":"1"}]}'],
      ['blank', ''],
    ],
  );
});

it('a reply is read as declared, or else by its media type', async () => {
  assert.equal(await received('"7"', 'Application/JSON', { shape: { as: 'bigint' } }), 7n);
  assert.equal(await received('<a/>', 'application/xml', { as: 'text' }), '<a/>');
  assert.equal(await (await received('{}', 'application/json', { as: 'blob' })).text(), '{}');
  assert.equal(await (await received('png', 'image/png')).text(), 'png');
  const problem = { type: 'about:blank', title: '', status: 502, detail: '<h1>' };
  assert.deepEqual(await received('<h1>', 'text/html', undefined, 502), problem);
});

it("an event's data is parsed only where the route declares values", async () => {
  const expected = { events: [1, ''], json: [1, ''], 'text-events': ['1', ''], text: ['1', ''], undefined: ['1', ''] };
  for (const as of ['events', 'json', 'text-events', 'text', undefined]) {
    const all = [];
    for await (const { data } of await received('data: 1\n\ndata:\n\n', 'text/event-stream', { as })) all.push(data);
    assert.deepEqual(all, expected[as]);
  }
});
