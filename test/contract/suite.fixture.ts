import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import { until } from '../support/client.fixture.js';
import { components, trace } from './controllers.fixture.js';
import { Declared, DeclaredGuard, thrown } from './declared.fixture.js';

const FORM = { 'content-type': 'application/x-www-form-urlencoded' };

/** What an application must do on every transport and every executor. `serve` starts one from its options. */
export function contract(name, serve) {
  describe(`the contract, on ${name}`, () => {
    let server;
    before(async () => (server = await serve({ components: [...components, Declared, DeclaredGuard] })));
    after(() => server.close());

    const get = (target, headers) => server.send('GET', target, { headers });
    const problem = (response, status) => {
      assert.equal(response.status, status, response.text);
      assert.match(response.headers['content-type'], /^application\/problem\+json/);
      assert.equal(response.json.status, status);
      return response.json;
    };
    const traced = async (target, headers) => {
      trace.length = 0;
      const response = await get(target, headers);
      await until(() => trace.at(-1)?.startsWith('outer.complete'));
      return response;
    };

    it('prefers a static segment, and falls back to a variable from a dead end', async () => {
      assert.equal((await get('/routes/items/search')).text, 'search');
      assert.equal((await get('/routes/items/new/form')).text, 'form');
      assert.deepEqual((await get('/routes/items/new')).json, { id: 'new' });
      assert.deepEqual((await get('/routes/items/new/tags')).json, { tagsOf: 'new' });
      assert.equal((await server.send('DELETE', '/routes/items/search')).status, 204);
    });

    it('decodes a path once', async () => {
      assert.deepEqual((await get('/routes/items/a%2Fb%252F+%C3%A9/')).json, { id: 'a/b%2F+é' });
      assert.deepEqual((await get('/routes/files/a/b%20c.txt')).json, { rest: 'a/b c.txt' });
      assert.equal((await get(`/routes/${encodeURIComponent('简历')}`)).text, 'résumé');
      assert.equal((await get(`/routes/items/${'x'.repeat(900)}`)).json.id.length, 900);
      for (const path of ['items/%zz', 'items/%E9', 'files/a%2F..%2Fb']) problem(await get(`/routes/${path}`), 400);
    });

    it('shows the target as it was sent, also in the web Request', async () => {
      for (const target of [
        '/routes/where/a',
        '/routes/where/a?b=1',
        '/routes/where/%C3%A9%3F',
        '/routes//where/%61/?b=%20',
      ])
        assert.deepEqual((await get(target)).json, [target, target]);
    });

    it("hides a header that an interceptor removed, and one request's enterWith from the next", async () => {
      const visit = () => get('/routes/identity', { 'x-admin': 'yes' });
      for (const { json, headers } of [await visit(), await visit(), ...(await Promise.all([visit(), visit()]))])
        assert.deepEqual([json, headers['x-found']], [{}, 'nobody']);
    });

    it('injects, inherits routes, and binds by name', async () => {
      assert.equal((await get('/routes/inherited')).text, 'Routes');
      assert.deepEqual((await get('/routes/greet?name=0042')).json, ['Hello, 0042']);
      assert.deepEqual((await get('/routes/greet?name=a+%2B&times=2')).json, ['Hello, a +', 'Hello, a +']);
      assert.equal((await server.send('PATCH', '/routes//./%61ny')).text, 'PATCH /routes/any');
    });

    it('answers an unknown path, a wrong verb, HEAD and OPTIONS', async () => {
      problem(await get('/nowhere'), 404);
      const wrong = await server.send('POST', '/routes/items/1');
      problem(wrong, 405);
      assert.equal(wrong.headers.allow, 'DELETE, GET, HEAD, OPTIONS');
      const options = await server.send('OPTIONS', '/routes/items/1');
      assert.deepEqual([options.status, options.headers.allow], [204, wrong.headers.allow]);
      const head = await server.send('HEAD', '/results/text');
      assert.deepEqual([head.status, head.headers['content-length'], head.text], [200, '10', '']);
    });

    it('binds the path, the query, headers and cookies', async () => {
      assert.deepEqual((await get('/bind/number/1.5')).json, { n: 1.5 });
      assert.deepEqual((await get('/bind/object?tags=a&on=off')).json, { page: 1, tags: ['a'], on: false });
      assert.deepEqual((await get('/bind/map?n=7&s=007')).json, [7, '007']);
      assert.deepEqual((await get('/bind/head', { 'X-Count': '3', cookie: 'a=1; who=me' })).json, {
        count: 3,
        who: 'me',
      });
      assert.deepEqual((await get('/bind/money?cents=250')).json, { price: '2.50', isMoney: true });
    });

    it('lists every problem with where it was', async () => {
      const places = (response) => problem(response, 400).errors.map((error) => `${error.in} ${error.path}`);
      assert.deepEqual(places(await get('/bind/number/0x10')), ['path n']);
      assert.deepEqual(places(await get('/bind/head', { 'x-count': 'many' })), ['header x-count', 'cookie who']);
      assert.deepEqual(places(await server.send('POST', '/bind/order', { json: { name: '', count: '5' } })), [
        'body name',
        'body count',
      ]);
    });

    it('binds JSON, forms, text and raw bytes, whole or in chunks', async () => {
      const json = { name: '简历', count: 2, due: '2026-01-02T00:00:00.000Z' };
      for (const headers of [{}, { 'transfer-encoding': 'chunked' }]) {
        const created = await server.send('POST', '/bind/order', { json, headers });
        assert.deepEqual([created.status, created.json], [201, { ...json, dated: true }]);
      }
      const large = { name: 'é'.repeat(300_000), count: 1 };
      assert.deepEqual((await server.send('POST', '/bind/order', { json: large })).json, { ...large, dated: false });
      assert.equal((await server.send('POST', '/bind/order', { headers: FORM, body: 'name=a&count=2' })).json.count, 2);
      assert.equal((await server.send('POST', '/bind/form', { headers: FORM, body: 'name=b' })).json.name, 'b');
      assert.equal((await server.send('POST', '/bind/form?name=q', { headers: FORM, body: 'name=b' })).json.name, 'q');
      assert.equal((await server.send('POST', '/bind/raw', { body: 'abc' })).text, 'cba');
      assert.equal(
        (await server.send('POST', '/bind/nothing', { headers: { 'content-type': 'application/json' } })).text,
        'ran',
      );
    });

    it('refuses a body that is malformed, of the wrong type or too large', async () => {
      const put = (type, body, headers) =>
        server.send('PUT', '/bind/csv', { headers: { 'content-type': type, ...headers }, body });
      assert.deepEqual((await put('Text/CSV', 'a,b')).json, ['a', 'b']);
      problem(await put('text/plain', 'a,b'), 415);
      problem(await put('text/csv', 'x'.repeat(17)), 413);
      problem(await put('text/csv', 'x'.repeat(17), { 'transfer-encoding': 'chunked' }), 413);
      const broken = await server.send('POST', '/bind/order', {
        headers: { 'content-type': 'application/json' },
        body: '{"name":]',
      });
      assert.match(problem(broken, 400).detail, /position 8/);
    });

    it('chooses a representation by the kind of result', async () => {
      const seen = async (name) => {
        const { status, headers, bytes } = await get(`/results/${name}`);
        return [status, headers['content-type']?.split(';')[0], bytes.toString(name === 'bytes' ? 'hex' : 'utf8')];
      };
      assert.deepEqual(await seen('text'), [200, 'text/plain', 'héllo <b>']);
      assert.deepEqual(await seen('bytes'), [200, 'application/octet-stream', '00ff']);
      assert.deepEqual(await seen('nothing'), [204, undefined, '']);
      assert.deepEqual(await seen('null'), [200, 'application/json', 'null']);
      assert.deepEqual((await get('/results/special')).json, {
        big: '18446744073709551616',
        at: '1970-01-01T00:00:00.000Z',
        none: null,
      });
      assert.deepEqual((await get('/results/filtered')).json, { id: 1, friends: [{ id: 2 }] });
      problem(await get('/results/cyclic'), 500);
    });

    it('sends no body with 204 and 304, and owns the framing', async () => {
      for (const status of [204, 304]) {
        const response = await get(`/results/status/${status}`);
        assert.deepEqual([response.status, response.text, response.headers['content-length']], [status, '', undefined]);
      }
      const { text, headers } = await get('/results/framing');
      assert.deepEqual([text, headers['content-length'], headers['transfer-encoding']], ['abc', '3', undefined]);
    });

    it('negotiates `produces`', async () => {
      assert.deepEqual((await get('/results/typed')).json, { a: 1 });
      const csv = await get('/results/typed', { accept: 'application/json;q=0.5, text/*' });
      assert.deepEqual(
        [csv.text, csv.headers['content-type'], csv.headers.vary],
        ['a\n1', 'text/csv; charset=utf-8', 'Accept'],
      );
      problem(await get('/results/typed', { accept: 'image/png' }), 406);
    });

    it('keeps text in headers as text', async () => {
      const { status, headers } = await get('/results/entity');
      assert.deepEqual([status, headers.location, headers['x-note']], [201, '/users/%C3%A9%201', 'café']);
      const hostile = 'a%0D%0Ax-planted:%201';
      assert.equal((await get(`/results/redirect?to=${hostile}`)).headers.location, hostile);
      assert.deepEqual((await get(`/results/cookie?value=${hostile}`)).headers['set-cookie'], [
        'echo=a%0D%0Ax-planted%3A%201; Path=/; HttpOnly',
      ]);
      const refused = await get(`/results/header?value=${hostile}`);
      problem(refused, 500);
      assert.equal(refused.headers['x-planted'], undefined);
    });

    it('gives a 500 its request id and nothing of the error, and logs the rest', async () => {
      const response = await get('/errors/secret');
      const { requestId } = problem(response, 500);
      assert.doesNotMatch(response.text, /hunter2/);
      const line = await until(() => server.logs.find((each) => each.requestId === requestId));
      assert.match(line.err.stack, /hunter2[^]*controllers\.fixture/);
      problem(await get('/errors/undefined'), 500);
    });

    it('puts the request id in the log, and takes only a safe one from the client', async () => {
      assert.equal((await get('/results/logged', { 'x-request-id': 'abc-1' })).text, 'abc-1');
      const line = await until(() => server.logs.find((each) => each.requestId === 'abc-1'));
      assert.deepEqual([line.msg, line.step], ['in the handler', 1]);
      assert.match((await get('/results/logged', { 'x-request-id': '"<b>' })).text, /^[\da-f-]{36}$/);
    });

    it('answers errors through the nearest handler, a controller’s own first', async () => {
      const unauthorized = await get('/errors/http');
      assert.deepEqual(
        [problem(unauthorized, 401).detail, unauthorized.headers['www-authenticate']],
        ['Sign in.', 'Bearer'],
      );
      assert.equal(problem(await get('/errors/shop'), 422).detail, 'closed');
      const advised = await get('/errors/discontinued');
      assert.deepEqual([advised.status, advised.json], [409, { sku: 'A-1' }]);
      const own = await get('/own-errors');
      assert.deepEqual([own.status, own.json], [410, { own: 'B-2' }]);
      problem(await get('/errors/mistranslated'), 500);
    });

    it('runs interceptors in order going in, and in reverse coming out', async () => {
      const [going, coming] = [
        ['outer', 'inner', 'tied'],
        ['tied', 'inner', 'outer'],
      ];
      const each = (names, hook) => names.map((name) => `${name}.${hook}`);
      assert.equal((await traced('/chain')).text, 'done');
      assert.deepEqual(trace, [...each(going, 'before'), ...each(coming, 'after'), ...each(coming, 'complete 200 ok')]);
      await traced('/chain?fail=yes');
      assert.deepEqual(trace, [...each(going, 'before'), ...each(coming, 'complete 500 RangeError')]);
    });

    it('lets `before` answer or refuse in the handler’s place', async () => {
      assert.equal((await traced('/chain', { 'x-answer': 'inner' })).text, 'inner answered');
      assert.deepEqual(trace, [
        'outer.before',
        'inner.before',
        'outer.after',
        'inner.complete 202 ok',
        'outer.complete 202 ok',
      ]);
      problem(await traced('/chain', { 'x-throw': 'outer' }), 403);
      assert.deepEqual(trace, ['outer.before', 'outer.complete 403 HttpError']);
    });

    it('lets no spelling of a path past a guard', async () => {
      const spellings = ['/admin', '/admin/', '/%61dmin', '//admin', '/x/../admin', '/x/%2e%2E/admin', '/../admin'];
      for (const path of [...spellings, '/docs/private/a', '/docs/%70rivate', '/docs/public/../private/a'])
        problem(await get(path), 403);
      assert.deepEqual((await get('/admin', { authorization: 'open sesame' })).json, ['root', 'root']);
      assert.equal((await get('/administrators')).text, 'open');
      assert.equal((await get('/docs/public/a')).text, 'public');
    });

    it('lets `after` wrap the filtered result, and merges cookies and Vary', async () => {
      const { status, json, headers } = await get('/wrapped');
      assert.deepEqual([status, json], [201, { data: { price: '1.50' }, note: 'from the handler' }]);
      assert.deepEqual(headers['set-cookie'], ['first=1; Path=/', 'second=2; Path=/', 'third=3']);
      assert.equal(headers.vary.toLowerCase(), 'origin, accept-language');
    });

    it('applies every part of `returns`', async () => {
      assert.deepEqual((await get('/declared/row')).json, { id: 1 });
      assert.deepEqual((await get('/declared/parts')).json, {
        card: '1234',
        names: { id: 'a' },
        day: '2026-03-04',
        tags: [],
      });
      assert.equal((await get('/declared/card')).text, '1234');
      assert.deepEqual((await get('/declared/absent')).json, []);
      assert.deepEqual((await server.send('POST', '/declared/price', { json: { price: '19.99' } })).json, {
        price: '19.99',
        cents: 1999,
      });
      assert.deepEqual((await get('/declared/gone')).json, { id: 1 });
      assert.doesNotMatch(JSON.stringify(problem(await get('/declared/partial'), 500)), /secret/);
    });

    it('gives one answer whatever is thrown', async () => {
      for (const kind of Object.keys(thrown)) {
        for (const way of ['sync', 'async']) problem(await get(`/declared/throw/${way}/${kind}`), 500);
      }
    });

    it("holds a guard's path for every spelling of the value", async () => {
      for (const path of [
        'users/1',
        'users/01',
        'users/1e0',
        'users/+1.0',
        'names/ROOT',
        'names/%20root',
        'flags/yes',
      ]) {
        problem(await get(`/declared/${path}`), 403);
      }
      for (const path of ['users/2', 'users/10', 'names/roots', 'flags/no'])
        assert.equal((await get(`/declared/${path}`)).status, 200);
    });

    it('refuses JSON that says it is a form, and binds JSON parts', async () => {
      const mislabelled = await server.send('POST', '/declared/form', { headers: FORM, body: '{"meta":{"a":5}}' });
      assert.match(problem(mislabelled, 415).detail, /Content-Type/);
      const part = (name, text, more = '') =>
        `--x \t\r\nContent-Disposition: form-data; name="${name}"${more}\r\n\r\n${text}\r\n`;
      const blob = '; filename="blob"\r\nContent-Type: application/json';
      const post = (parts) =>
        server.send('POST', '/declared/form', {
          headers: { 'content-type': 'multipart/form-data; boundary=x' },
          body: `${parts}--x-- \r\n`,
        });
      for (const more of ['', blob])
        assert.deepEqual((await post(part('meta', '{"a":5}', more))).json, { meta: { a: 5 } });
      assert.deepEqual((await post(part('tags', '["a","b"]', blob))).json, { tags: ['a', 'b'] });
      assert.deepEqual((await post(part('tags', '["a"]'))).json, { tags: ['["a"]'] });
      assert.equal(problem(await post(part('meta', '{"a":"5"}')), 400).errors[0].path, 'meta.a');
      assert.match(problem(await post(part('meta', '{"a":')), 400).errors[0].message, /not valid JSON/);
    });

    it('reads Last-Event-ID as UTF-8, rounds a maxAge, and warns of cookies that browsers discard', async () => {
      const { json, headers } = await get('/declared/cookies', {
        'last-event-id': Buffer.from('é简').toString('latin1'),
      });
      assert.deepEqual(json, ['é简', 'é简']);
      assert.match(headers['set-cookie'].join(), /a=1; Max-Age=3600;/);
      for (const reason of ['"b": SameSite=None needs', '"__Host-c": __Host- needs', '"d": its name and value']) {
        await until(() => server.logs.some(({ msg }) => msg?.includes(reason)), reason);
      }
    });
  });
}
