import assert from 'node:assert/strict';
import { createHook } from 'node:async_hooks';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { after, before, describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { brotliDecompressSync, createBrotliDecompress, createGunzip, gunzipSync } from 'node:zlib';
import { GetMapping, RequestMapping, RequestParam, ResponseEntity, RestController } from 'tymbal';
import { begin, folderOf } from './files.fixture.js';
import { settled, until } from './support/client.fixture.js';
import { onCodec, transports } from './support/serve.fixture.js';

const TEXT = 'tymbal é '.repeat(500);
const root = folderOf({ 'a.txt': TEXT.repeat(50), 'a.png': TEXT });
const decode = { br: brotliDecompressSync, gzip: gunzipSync };
const decoders = { br: createBrotliDecompress, gzip: createGunzip };
let feed;

@RestController()
class Bodies {
  @GetMapping('/text')
  text(@RequestParam('times') times: number = 1, @RequestParam('headers') headers: string = '{}') {
    return new ResponseEntity(200, TEXT.repeat(times), JSON.parse(headers));
  }
  @RequestMapping('/head', { method: 'HEAD' })
  head() {
    return new ResponseEntity(200, undefined, { 'content-type': 'text/plain', 'content-length': 5000 });
  }
  @GetMapping('/feed')
  feed() {
    return feed();
  }
}

for (const [name, serve] of Object.entries(transports)) {
  describe(`compression on ${name}`, () => {
    let server;
    before(async () => (server = await serve({ components: [Bodies], compression: true, static: root })));
    after(() => server.close());
    const get = (target, accept = 'gzip', headers = {}, method = 'GET') =>
      server.send(method, target, { headers: { 'accept-encoding': accept, ...headers } });
    const withHeaders = (headers) => get(`/text?headers=${encodeURIComponent(JSON.stringify(headers))}`);

    it('follows the weights', async () => {
      for (const [accept, expected] of Object.entries({
        'gzip, deflate, br': 'br',
        'br;q=0.5, GZIP': 'gzip',
        'br;q=0, *': 'gzip',
        'gzip;q=0.5, identity': undefined,
        'gzip;q=0': undefined,
        zstd: undefined,
        '': undefined,
      })) {
        const { headers } = await get('/text', accept);
        assert.deepEqual([headers['content-encoding'], headers.vary], [expected, 'Accept-Encoding'], accept);
      }
    });

    it('leaves alone what it should', async () => {
      for (const headers of [
        { 'cache-control': 'private, no-transform' },
        { 'content-encoding': 'own' },
        { 'content-type': 'text/event-stream' },
        { 'content-type': 'application/octet-stream' },
      ]) {
        assert.equal((await withHeaders(headers)).text, TEXT);
      }
      assert.equal((await get('/a.png')).text, TEXT);
      assert.equal((await get('/text?times=0')).headers['content-encoding'], undefined);
      assert.equal((await get('/a.txt', 'gzip', { range: 'bytes=0-4999' })).text, TEXT);
      assert.equal((await withHeaders({ vary: 'Origin' })).headers.vary, 'Origin, Accept-Encoding');
    });

    it('keeps conditional requests right', async () => {
      const strong = (await get('/a.txt', '')).headers.etag;
      const { etag, 'accept-ranges': ranges } = (await get('/a.txt')).headers;
      assert.deepEqual([etag, ranges], [`W/${strong}`, undefined]);
      for (const tag of [etag, strong]) {
        const { status, headers } = await get('/a.txt', 'gzip', { 'if-none-match': tag });
        assert.deepEqual([status, headers.etag, headers.vary], [304, tag, 'Accept-Encoding']);
      }
      assert.equal((await get('/a.txt', 'gzip', { 'if-range': etag, range: 'bytes=5-' })).status, 200);
    });

    it("claims no length for a handler's own HEAD", async () => {
      const { headers } = await get('/head', 'gzip', {}, 'HEAD');
      assert.deepEqual([headers['content-encoding'], headers['content-length']], ['gzip', undefined]);
    });

    for (const coding of ['br', 'gzip']) {
      const open = () => begin(server.port, '/feed', { 'accept-encoding': coding });

      it(`${coding}: compresses buffers and files, with one head for GET and HEAD`, async () => {
        for (const [target, times] of Object.entries({ '/text': 1, '/text?times=200': 200, '/a.txt': 50 })) {
          const { bytes, headers } = await get(target, coding);
          assert.equal(decode[coding](bytes).toString(), TEXT.repeat(times));
          const unframed = { date: 0, 'transfer-encoding': 0 };
          const head = await get(target, coding, {}, 'HEAD');
          assert.deepEqual({ ...head.headers, ...unframed }, { ...headers, ...unframed });
        }
      });

      it(`${coding}: flushes a source that goes quiet or trickles`, async () => {
        let seen = '';
        feed = async function* () {
          yield 'one';
          await until(() => seen === 'one');
          for (let sent = 0; sent < 5000 && !seen.includes('.'); sent++) yield await sleep(1, '.');
          yield seen.includes('.') ? 'end' : 'stalled';
        };
        for await (const piece of (await open()).pipe(decoders[coding]())) seen += piece;
        assert.match(seen, /^one\.+end$/);
      });

      it(`${coding}: is cut if its source fails`, async () => {
        let response;
        feed = async function* () {
          yield TEXT;
          await until(() => response);
          throw new Error('broken');
        };
        response = await open();
        await assert.rejects(response.toArray(), { code: 'ECONNRESET' });
      });

      it(`${coding}: keeps backpressure`, async () => {
        let [made, released] = [0, false];
        feed = async function* () {
          try {
            for (; made < 1000; made++) yield randomBytes(48 << 10).toString('base64');
          } finally {
            released = true;
          }
        };
        const response = await open();
        await settled(() => made);
        assert.ok(made < 1000);
        response.destroy();
        await until(() => released);
      });

      it(`${coding}: frees zlib when the client leaves a source that is stuck`, async (t) => {
        const handles = [];
        const hook = createHook({ init: (_, type, __, handle) => type === 'ZLIB' && handles.push(handle) }).enable();
        t.after(() => hook.disable());
        feed = async function* () {
          yield 'one';
          await new Promise(() => {});
        };
        const response = await open();
        await once(response, 'data');
        assert.equal(handles.length, 1);
        const close = t.mock.method(handles[0], 'close');
        response.destroy();
        await until(() => close.mock.callCount() === 1);
      });
    }
  });
}

it('refuses bad options', async () => {
  for (const [compression, message] of [
    [{ treshold: 1 }, /treshold/],
    [{ gzipLevel: 10 }, /compression\.gzipLevel/],
    [{ encodings: ['zip'] }, /compression\.encodings/],
    ['yes', /compression/],
  ]) {
    await assert.rejects(onCodec({ components: [], compression }), { code: 'TYMBAL_INVALID_OPTION', message });
  }
});
