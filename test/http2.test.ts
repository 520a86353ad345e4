import assert from 'node:assert/strict';
import { once } from 'node:events';
import { constants } from 'node:http2';
import { connect } from 'node:net';
import { describe, it } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { connect as connectTls } from 'node:tls';
import { createApp, Ctx, EventStream, GetMapping, PostMapping, RequestStream, RestController } from 'tymbal';
import { HttpRequest } from 'tymbal/http';
import { cert, certificate, key } from './support/certificate.fixture.js';
import { send, settled, until } from './support/client.fixture.js';
import { collect, onH2, onH2c, onHttps } from './support/secure.fixture.js';

let seen;

@RestController()
class Routes {
  @GetMapping('/who') who(@Ctx() ctx) {
    return [ctx.scheme, ctx.ip, ctx.header('host'), ctx.header('cookie'), ctx.header('x-version')];
  }
  @GetMapping('/wait') async wait() {
    seen.started++;
    await seen.gate;
    return 'done';
  }
  @GetMapping('/large') large() {
    return Buffer.alloc(3_000_000, 'x');
  }
  @GetMapping('/endless') async *endless() {
    try {
      for (; ; seen.pieces++) yield Buffer.alloc(16_384);
    } finally {
      seen.stopped = true;
    }
  }
  @GetMapping('/broken') async *broken() {
    yield 'first';
    await setTimeout(10);
    throw new Error('broken');
  }
  @GetMapping('/events') events() {
    return new EventStream(
      (async function* () {
        yield { data: 'hello' };
        await seen.gate;
      })(),
    );
  }
  @PostMapping('/count') async count(@RequestStream() body) {
    seen.started++;
    await seen.hold;
    let size = 0;
    try {
      for await (const chunk of body) size += chunk.length;
    } catch (error) {
      seen.failed = true;
      throw error;
    }
    return { size };
  }
}

async function start(t, serve, options) {
  seen = { started: 0, pieces: 0 };
  seen.gate = new Promise((resolve) => (seen.open = resolve));
  const { open } = seen;
  const server = await serve({ components: [Routes], ...options });
  t.after(() => (open(), server.close()));
  const request = (path, fields) => server.session.request({ ':path': path, ...fields }).on('error', () => {});
  return { ...server, request, post: (path, fields) => request(path, { ':method': 'POST', ...fields }) };
}

const closed = (emitter) => new Promise((resolve) => emitter.on('error', () => {}).on('close', resolve));
const errors = (server) => server.logs.filter((line) => line.level >= 40);

for (const [scheme, serve] of Object.entries({ https: onH2, http: onH2c })) {
  describe(`HTTP/2 for ${scheme}`, { timeout: 30_000 }, () => {
    it("shows the request to the user's handlers and the controller", async (t) => {
      const stamp = {
        channelRead(ctx, message) {
          if (message instanceof HttpRequest) message.headers.set('x-version', message.version);
          ctx.fireChannelRead(message);
        },
      };
      const server = await start(t, serve, { pipeline: (pipeline) => pipeline.addAfter('http', 'stamp', stamp) });
      const host = `127.0.0.1:${server.port}`;
      assert.equal(server.app.url, `${scheme}://${host}`);
      const { json } = await server.send('GET', '/who', { headers: { cookie: ['a=1', 'b=2'] } });
      assert.deepEqual(json, [scheme, '127.0.0.1', host, 'a=1; b=2', '2']);
      assert.equal((await server.send('GET', '/who', { headers: { big: 'x'.repeat(20_000) } })).status, 431);
      assert.equal((await server.send('GET', '/large')).bytes.length, 3_000_000);
    });

    it('produces no faster than the client reads, and cuts only the stream that is not read', async (t) => {
      const server = await start(t, serve, { limits: { keepAliveTimeout: 300 } });
      const waiting = collect(server.request('/wait'));
      server.request('/endless');
      await until(() => seen.stopped);
      assert.ok(seen.pieces < 32, `${seen.pieces} pieces`);
      seen.open();
      assert.equal((await waiting).text, 'done');
      assert.equal((await once(server.session, 'goaway'))[0], constants.NGHTTP2_NO_ERROR);
    });

    it('tells a handler that a response was sent, with or without a request body', async (t) => {
      const outcomes = [];
      const watch = {
        write: (ctx, message, promise) => ctx.write(message, promise).addListener(({ cause }) => outcomes.push(cause)),
      };
      const server = await start(t, serve, { pipeline: (pipeline) => pipeline.addAfter('http', 'watch', watch) });
      await collect(server.request('/who'));
      await collect(server.post('/count').end('abc'));
      await until(() => outcomes.length === 2);
      assert.deepEqual(outcomes, [undefined, undefined]);
    });

    it('resets a response that fails midway', async (t) => {
      const server = await start(t, serve);
      await assert.rejects(collect(server.request('/broken')), /INTERNAL_ERROR/);
    });

    it('takes an upload at the pace of its reader, after a 100', async (t) => {
      const server = await start(t, serve);
      seen.hold = seen.gate;
      const upload = server.post('/count').end(Buffer.alloc(4_000_000));
      await until(() => seen.started);
      await settled(() => server.session.socket.bytesWritten);
      assert.equal(upload.writableFinished, false);
      seen.open();
      assert.deepEqual((await collect(upload)).json, { size: 4_000_000 });
      const polite = server.post('/count', { expect: '100-continue' });
      await once(polite, 'continue');
      assert.deepEqual((await collect(polite.end('abc'))).json, { size: 3 });
    });

    it('ends uploads that are reset, stall or are answered early', async (t) => {
      const server = await start(t, serve, { limits: { bodyTimeout: 200 } });
      const [reset, stalled, early] = ['/count', '/count', '/missing'].map((path) => server.post(path));
      const answers = Promise.all([stalled, early].map(collect));
      for (const stream of [reset, stalled]) stream.write('abc');
      early.write(Buffer.alloc(2_000_000));
      await until(() => seen.started === 2);
      reset.destroy();
      await until(() => seen.failed);
      assert.deepEqual(
        (await answers).map(({ status }) => status),
        [408, 404],
      );
      await until(() => stalled.closed && early.closed);
      assert.deepEqual(errors(server), []);
    });

    it('bounds open streams, and sends GOAWAY for too many resets', async (t) => {
      const server = await start(t, serve, { limits: { concurrentStreams: 3, streamResets: 5 } });
      await server.send('GET', '/who');
      assert.equal(server.session.remoteSettings.maxConcurrentStreams, 3);
      let code;
      server.session.once('goaway', (sent) => (code = sent));
      for (let round = 0; round < 20 && code === undefined; round++) {
        const stream = server.request('/wait');
        await until(() => seen.started > round || code !== undefined);
        stream.close(constants.NGHTTP2_CANCEL);
      }
      assert.equal(code, constants.NGHTTP2_ENHANCE_YOUR_CALM);
      assert.ok(seen.started <= 8, `${seen.started} handlers`);
    });

    it('shuts down with GOAWAY, finishing requests and ending event streams', async (t) => {
      const server = await start(t, serve);
      const [waiting, events] = ['/wait', '/events'].map((path) => collect(server.request(path)));
      await until(() => seen.started === 1);
      const closing = server.app.close();
      assert.equal((await once(server.session, 'goaway'))[0], constants.NGHTTP2_NO_ERROR);
      assert.match((await events).text, /hello/);
      seen.open();
      assert.equal((await waiting).text, 'done');
      await closing;
      assert.deepEqual(errors(server), []);
    });
  });
}

it('serves HTTP/1.1 beside cleartext HTTP/2, whose preface may come in pieces', async (t) => {
  const server = await start(t, onH2c);
  assert.equal((await send(server.port, 'GET', '/who')).status, 200);
  const socket = connect({ port: server.port, host: '127.0.0.1', noDelay: true });
  for (const piece of ['P', 'RI * HTTP/2.0\r\n\r\n', 'SM\r\n\r\n']) await setTimeout(10, socket.write(piece));
  const [frame] = await once(socket, 'data');
  assert.equal(frame[3], 4, 'a SETTINGS frame');
  await closed(socket.end('this is not a frame').resume());
  assert.deepEqual(errors(server), []);
});

for (const transport of ['tymbal', 'node']) {
  describe(`TLS on the ${transport} transport`, { timeout: 30_000 }, () => {
    it('offers no h2 when it is off', async (t) => {
      const server = await start(t, onHttps, { transport, http2: false });
      const socket = connectTls({ port: server.port, host: '127.0.0.1', ca: cert, ALPNProtocols: ['h2', 'http/1.1'] });
      await once(socket, 'secureConnect');
      assert.equal(socket.alpnProtocol, 'http/1.1');
      socket.destroy();
      assert.equal((await server.send('GET', '/who')).json[0], 'https');
    });

    it('closes failed and slow handshakes quietly', async (t) => {
      const server = await start(t, onHttps, { transport, tls: { key, cert, handshakeTimeout: 100 } });
      const [wrong, silent] = [0, 1].map(() => connect(server.port, '127.0.0.1').resume());
      wrong.write('GET / HTTP/1.1\r\n\r\n');
      await Promise.all([wrong, silent].map(closed));
      assert.deepEqual(errors(server), []);
    });

    it('does not hold a shutdown for a handshake', async (t) => {
      const server = await start(t, onHttps, { transport, limits: { shutdownTimeout: 3000 } });
      const socket = connect(server.port, '127.0.0.1').resume();
      await once(socket, 'connect');
      await Promise.all([closed(socket), server.close()]);
      assert.deepEqual(errors(server), []);
    });
  });
}

it('refuses options that cannot be served, without printing the key', async () => {
  const listen = (options) => createApp({ components: [], logger: false, ...options }).listen(0);
  await assert.rejects(listen({ transport: 'node', http2: true, tls: certificate }), /`http2` needs/);
  await assert.rejects(listen({ tls: { cert } }), /needs `key` and `cert`/);
  await assert.rejects(listen({ limits: { concurrentStreams: 0 } }), /concurrentStreams/);
  await assert.rejects(listen({ tls: { key: key.slice(0, 100), cert } }), (error) => {
    assert.match(error.message, /key or certificate/);
    return !error.stack.includes(key.slice(30, 60)) && error.cause === undefined;
  });
});

it('refuses a fragment in :path, and white space around a value where Node passes it on', async (t) => {
  const { port, close } = await onH2c({ components: [Routes] });
  const session = (await import('node:http2')).connect(`http://127.0.0.1:${port}`);
  t.after(() => (session.destroy(), close()));
  const statusOf = async (headers) => (await once(session.request(headers).resume(), 'response'))[0][':status'];
  assert.equal(await statusOf({ ':path': '/who#part' }), 400);
  assert.equal(await statusOf({ ':path': '/who', 'if-match': '"7" ' }), process.version.startsWith('v20.') ? 200 : 400);
});
