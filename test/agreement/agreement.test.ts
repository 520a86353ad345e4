import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { after, it } from 'node:test';
import { Validator } from '@seriousme/openapi-schema-validator';
import { launch } from '../support/process.fixture.js';
import { expected } from './calls.fixture.js';
import { clientProject, program } from './client.fixture.js';
import { judgeOf, tryAll } from './from-document.fixture.js';

const server = await launch({ after }, [program]).listening();
const baseUrl = `http://127.0.0.1:${server.port}`;
const document = (await server.send('GET', '/openapi.json')).json;
const get = (path, headers) => server.send('GET', path, { headers });

it('the document is valid, and has what the declarations say', async () => {
  assert.deepEqual(await new Validator().validate(structuredClone(document)), { valid: true });
  const { get: find, delete: remove } = document.paths['/books/{id}'];
  assert.deepEqual([find.operationId, find.tags, remove.deprecated], ['findBook', ['Books'], true]);
  assert.deepEqual(Object.keys(find.responses), ['200', '304', '400', '404', '409', 'default']);
  assert.deepEqual([document.servers, document.paths['/books/secret']], [[{ url: '/' }], undefined]);
  assert.deepEqual(Object.keys(document.paths['/feed/events'].get.responses[200].content), ['text/event-stream']);
  assert.doesNotMatch(JSON.stringify(document), /9007199254740991|x-native/);
});

it('requests made from the document are accepted, and their replies are as it says', async () => {
  const succeeded = new Set();
  await tryAll(
    document,
    (target, init) => fetch(baseUrl + target, init),
    40,
    (operation, status, text) => {
      assert.ok(status < 300 || status === 404 || status === 409, `${operation}: ${text}`);
      assert.doesNotMatch(text ?? '', /secret/);
      if (status < 300) succeeded.add(operation);
    },
  );
  assert.equal(succeeded.size, Object.values(document.paths).flatMap(Object.keys).length);
});

it('the judge refuses a wrong status, media type or body', async () => {
  for (const reply of [
    Response.json({ ok: true }, { status: 201 }),
    new Response('{"ok":true}'),
    Response.json({ ok: 1 }),
  ]) {
    await assert.rejects(judgeOf(document)('/echo/mini', 'get', reply));
  }
});

it('the client compiles for Node and browsers, and makes the round trip', async () => {
  const project = await clientProject();
  await project.compile('browser');
  await project.compile('node');
  const { run } = await import(project.url('calls.js'));
  const judge = judgeOf(document);
  const judged = async (url, init) => {
    const response = await fetch(url, init);
    const fits = (path) =>
      new RegExp(
        `^${path
          .replace('{rest}', '.*')
          .replace(/\{\w+\}/g, '[^/]+')
          .replace('$', '\\$')}$`,
      ).test(decodeURIComponent(new URL(url).pathname));
    await judge(Object.keys(document.paths).find(fits), init.method.toLowerCase(), response.clone());
    return response;
  };
  assert.deepEqual(await run({ baseUrl, fetch: judged }), expected);

  assert.equal(await project.tymbal(), readFileSync(project.path('client.ts'), 'utf8').trim());
  await project.tymbal('--output', 'client.ts', '--check');
  project.write({ 'client.ts': 'stale' });
  await assert.rejects(project.tymbal('--output', 'client.ts', '--check'), /client.ts is out of date/);
  assert.equal(readFileSync(project.path('client.ts'), 'utf8'), 'stale');
});

it('a version and a media type choose the route, and Vary says so', async () => {
  const csv = await get('/report', { 'api-version': '3', accept: 'text/csv' });
  assert.deepEqual([csv.text, csv.headers.vary], ['total\n3', 'API-Version, Accept']);
  assert.deepEqual((await get('/report')).json, { total: '3' });
  const unknown = await get('/report', { 'api-version': '4', origin: 'https://a.example' });
  assert.deepEqual([unknown.status, unknown.json.errors[0].message], [400, 'Expected one of the versions 1, 2, 3']);
  assert.deepEqual([unknown.headers.vary, unknown.headers['access-control-allow-origin']], ['API-Version', '*']);
  const refused = await server.send('POST', '/report', { body: '<a/>', headers: { 'content-type': 'text/xml' } });
  assert.deepEqual([refused.status, refused.headers.accept], [415, 'application/json, text/csv']);
});

it('a string is text, unless the client takes only JSON', async () => {
  for (const accept of ['*/*', 'application/json, text/plain, */*'])
    assert.equal((await get('/books/1/blurb', { accept })).text, 'Witty');
  assert.equal((await get('/books/1/blurb', { accept: 'application/json' })).text, '"Witty"');
});

it('a result has a validator, and 304 for whoever has it', async () => {
  const { etag } = (await get('/books/1')).headers;
  const again = await get('/books/1', { 'if-none-match': `"other", W/${etag}` });
  assert.deepEqual([again.status, again.text, again.headers.etag], [304, '', etag]);
  assert.equal((await get('/books/1', { 'if-none-match': '"other"' })).status, 200);
  assert.equal((await get('/books/2', { 'if-none-match': '*' })).status, 404);
});

it('nested keys are expanded, in order, and a bad one is named', async () => {
  const values = (query) => get(`/echo/values/1/x?filter[name]=a&${query}`);
  const { json } = await values('rows[900000000][n]=2&rows[1][n]=1&tag[0]=t&since[x]=1&filter[__proto__][min]=1');
  assert.deepEqual(json, { ids: [1], rest: 'x', filter: { name: 'a' }, rows: [{ n: 1 }, { n: 2 }], tags: ['t'] });
  for (const key of [
    'rows[][n]',
    'rows[a][n]',
    'rows[0',
    'rows[0]n',
    'filter[min][x]',
    'filter[name][0]',
    `filter${'[a]'.repeat(33)}`,
  ]) {
    const { status, json } = await values(`${key}=1`);
    assert.deepEqual([status, json.errors[0].path], [400, key]);
  }
  assert.equal((await values('tag=a&tag[0]=b')).status, 400);
  assert.deepEqual(
    (await get('/echo/params?filter[name]=a&filter[min]=x')).json.errors.map((one) => [one.in, one.path]),
    [['query', 'filter.min']],
  );
  const body = new FormData();
  body.set('note', '');
  body.set('files[1]', new Blob(['bb']));
  body.set('files[0]', new Blob(['a']));
  assert.deepEqual((await (await fetch(`${baseUrl}/echo/upload`, { method: 'POST', body })).json()).sizes, [1, 2]);
});
