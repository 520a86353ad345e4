import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { Bodies } from './controllers.fixture.js';
import { chunked, expecting, field, multipart, multipartType, post, refused, setUps } from './requests.fixture.js';

process.env.TZ = 'Pacific/Auckland';
const jsonType = { 'content-type': 'application/json' };
const formType = { 'content-type': 'application/x-www-form-urlencoded' };

for (const [name, serve] of setUps) {
  describe(name, () => {
    let server;
    before(async () => (server = await serve({ components: [Bodies], limits: { bodySize: 100_000 } })));
    after(() => server.close());
    const json = (body, headers, path = '/json') => post(server.port, path, body, { ...jsonType, ...headers });
    const carriers = {
      query: (text) => post(server.port, `/values?${text}`, ''),
      form: (text) => post(server.port, '/values', text, formType),
      multipart: (text) =>
        post(
          server.port,
          '/values',
          multipart(...[...new URLSearchParams(text)].map((pair) => field(...pair))),
          multipartType,
        ),
    };

    for (const [carrier, send] of Object.entries(carriers)) {
      it(`converts the text of a ${carrier}`, async () => {
        for (const [text, expected] of [
          ...['false', 'FALSE', '0', 'off', 'no'].map((word) => [`on=${word}`, { on: false }]),
          ...['true', 'TRUE', '1', 'on', 'yes'].map((word) => [`on=${word}`, { on: true }]),
          ['on=&n=&at=', {}],
          ['n=-1.5&s=0042', { n: -1.5, s: '0042' }],
          ['k=a', { k: ['a'] }],
          ['k=a&k=b', { k: ['a', 'b'] }],
          ['k[]=a&k[]=b', { k: ['a', 'b'] }],
          ['at=2026-03-04', { at: '2026-03-04T00:00:00.000Z' }],
          ['at=2026-03-04T05:06:07', { at: '2026-03-04T05:06:07.000Z' }],
          ['at=2026-03-04T05:06:07%2B02:00', { at: '2026-03-04T03:06:07.000Z' }],
          ['s=%2B%26+%252B', { s: '+& %2B' }],
          ['__proto__=a&__proto__=b&constructor=c&s=x', { s: 'x' }],
        ])
          assert.deepEqual((await send(text)).json, expected, text);
        for (const text of [
          'on=maybe',
          'n=0x10',
          'n=1,5',
          'n=NaN',
          'n=9007199254740993',
          'at=03/04/2026',
          'at=2026-02-30',
        ]) {
          refused(
            await send(text),
            400,
            new RegExp(`^${carrier === 'query' ? 'query' : 'form'}:${text.split('=')[0]} `),
          );
        }
        refused(await send('n=1&n=2'), 400, /more than once/);
      });
    }

    it('converts a path, a header and a cookie', async () => {
      const headers = { 'x-on': 'OFF', cookie: 'n=7' };
      assert.deepEqual((await server.send('GET', '/places/a+%2B%2526', { headers })).json, {
        p: 'a++%26',
        on: false,
        n: 7,
      });
    });

    it('converts no JSON values but dates and bigints, and changes no prototype', async () => {
      refused(await json('{"n":"5"}'), 400, /^body:n/);
      assert.deepEqual((await json('{"at":"2026-03-04","big":"9007199254740993"}')).json, {
        at: '2026-03-04T00:00:00.000Z',
        big: '9007199254740993',
      });
      assert.deepEqual((await json('{"__proto__":{"polluted":1}}', {}, '/any')).json, { body: {}, polluted: false });
    });

    it('understands media types, marks and charsets', async () => {
      const text = '{"s":"é"}';
      for (const [type, body] of [
        ['Application/JSON ;  Charset="UTF-8"', text],
        ['application/vnd.api+json', text],
        ['application/json', `\uFEFF${text}`],
        ['application/json', Buffer.from(`\uFEFF${text}`, 'utf16le')],
        ['application/json', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
        ['application/json; charset=iso-8859-1', Buffer.from(text, 'latin1')],
      ])
        assert.deepEqual((await json(body, { 'content-type': type })).json, { s: 'é' }, type);
      refused(await json(Buffer.from(text, 'latin1')), 400, /not valid in its charset, UTF-8/);
    });

    it('refuses what a route cannot take or give, and needs no body where it takes none', async () => {
      assert.equal((await json('', {}, '/none')).text, 'ran');
      refused(await json('{}', {}, '/csv'), 415);
      refused(await json('x', { 'content-type': 'image/png' }), 415);
      refused(await json('a', { 'content-type': 'text/csv', accept: 'image/png' }, '/csv'), 406);
      refused(await json('{"s": x}'), 400, /position 6/);
    });

    it('names the cause when a body is only nearly JSON', async () => {
      for (const [body, cause] of [
        ['{"n":1,}', /unexpected "}" at position 7/],
        ['{"n":NaN}', /unexpected "N" at position 5/],
        ['// note\n{}', /unexpected "\/" at position 0/],
        ['{"n":null}', /^body:n .*received null/],
        ['', /A body is required/],
      ])
        refused(await json(body), 400, cause);
    });

    it('bounds size, nesting, parameters and problems', async () => {
      refused(await json(' '.repeat(100_001), chunked), 413);
      assert.equal((await json('['.repeat(256) + ']'.repeat(256), {}, '/any')).status, 200);
      refused(await json('['.repeat(257) + ']'.repeat(257), {}, '/any'), 400, /256 levels/);
      refused(await carriers.form('k=a&'.repeat(1001)), 400, /more than 1000/);
      assert.equal((await json(JSON.stringify({ k: Array(500).fill(1) }))).json.errors.length, 100);
    });

    it('sends 100 Continue, or refuses without the body', async () => {
      for (const [body, headers, status] of [
        ['{}', {}, 200],
        [' '.repeat(100_001), {}, 413],
        ['{}', { 'content-type': 'image/png' }, 415],
        ['{}', { 'content-encoding': 'zstd' }, 415],
      ]) {
        const response = await expecting(server.port, '/json', body, { ...jsonType, ...headers });
        assert.deepEqual([response.status, response.continued], [status, status === 200]);
      }
    });

    it('undoes content codings, and keeps the bytes as sent', async () => {
      const text = '{"s":"é"}';
      for (const [coding, body] of [
        ['gzip', gzipSync(text)],
        ['X-GZip', Buffer.concat([gzipSync('{"s":'), gzipSync('"é"}')])],
        ['deflate', deflateSync(text)],
        ['deflate', deflateRawSync(text)],
        ['br', brotliCompressSync(text)],
        ['gzip, br', brotliCompressSync(gzipSync(text))],
        ['identity', Buffer.from(text)],
      ]) {
        const response = await json(body, { 'content-encoding': coding }, '/signed');
        assert.deepEqual(response.json, { body: { s: 'é' }, raw: body.toString('hex') }, coding);
      }
    });

    it('refuses a coded body that is unknown, corrupt, cut short or too large', async () => {
      const unknown = await json('{}', { 'content-encoding': 'compress' });
      refused(unknown, 415, /"compress"/);
      assert.equal(unknown.headers['accept-encoding'], 'gzip, deflate, br');
      refused(await json('{}', { 'content-encoding': 'br,br,br,br' }), 415, /at most 3/);
      for (const [coding, pack] of Object.entries({ gzip: gzipSync, deflate: deflateSync, br: brotliCompressSync })) {
        const send = (body) => json(body, { 'content-encoding': coding });
        refused(await send('{"s":"plain"}'), 400, new RegExp(`not valid ${coding}`));
        refused(await send(pack('{"s":"abc"}').subarray(0, -2)), 400, /cut short/);
        refused(await send(Buffer.concat([pack('{}'), Buffer.from('more')])), 400, new RegExp(`not valid ${coding}`));
        assert.equal((await send(pack('{}'.padEnd(100_000)))).status, 200);
        refused(await send(pack('{}'.padEnd(100_001))), 413, /Decompressed/);
      }
    });
  });
}
