import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { get } from 'node:http';
import { connect } from 'node:net';
import { PassThrough, Readable } from 'node:stream';
import { after, before, beforeEach, describe, it } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import {
  Ctx,
  EventStream,
  GetMapping,
  HttpError,
  Interceptor,
  PostMapping,
  RequestBody,
  ResponseEntity,
  RestController,
} from 'tymbal';
import { z } from 'zod';
import { raw, settled, until } from './support/client.fixture.js';
import { onCodec, transports } from './support/serve.fixture.js';

let events = [];
let produced = 0;

async function* of(...pieces) {
  yield* pieces;
}

@Interceptor({ path: '/wrapped' })
class Envelope {
  after(ctx, data) {
    return { data };
  }
}

@Interceptor()
class Completion {
  complete() {
    events.push('complete');
  }
}

const quiet = {
  node() {
    const stream = new PassThrough().on('close', () => events.push('released'));
    stream.write('a');
    return stream;
  },
  web: () => new ReadableStream({ start: (queue) => queue.enqueue('a'), cancel: () => events.push('released') }),
};

@RestController()
class Streams {
  @GetMapping('/node') node() {
    return Readable.from([Buffer.from('a'), Buffer.from('b')]);
  }
  @GetMapping('/web') web() {
    return ReadableStream.from(['é', '', 'b']);
  }
  @GetMapping('/values', { returns: z.object({ n: z.bigint() }) }) async *values() {
    yield { n: 1n, secret: 1 };
    yield { n: 2n };
  }
  @GetMapping('/blob') blob() {
    return new Blob(['ab'], { type: 'text/csv' });
  }
  @GetMapping('/response') response() {
    return new Response('ab', {
      status: 201,
      headers: [
        ['set-cookie', 'a=1'],
        ['set-cookie', 'b=2'],
      ],
    });
  }
  @GetMapping('/wrapped') wrapped() {
    return of('a');
  }
  @GetMapping('/missing') missing() {
    return createReadStream('/no/such/file');
  }
  @GetMapping('/refused') async *refused() {
    yield* [];
    throw new HttpError(403);
  }
  @GetMapping('/broken') async *broken() {
    yield 'a';
    await setTimeout(5);
    throw new Error('half way');
  }
  @GetMapping('/sized') sized(length: number) {
    return new ResponseEntity(200, of('ab', 'é'), { 'content-length': length });
  }
  @GetMapping('/quiet/:kind') quiet(kind: string) {
    return quiet[kind]();
  }
  @GetMapping('/late/:kind') async late(kind: string, @Ctx() ctx) {
    events.push('began');
    await once(ctx.signal, 'abort');
    return quiet[kind]();
  }
  @GetMapping('/timed/:kind', { timeout: 10 }) async timed(kind: string) {
    await setTimeout(40);
    return quiet[kind]();
  }

  @GetMapping('/waiting')
  async *waiting(@Ctx() ctx, first: boolean) {
    try {
      events.push('began');
      if (first) yield 'a';
      await setTimeout(20_000, 0, { signal: ctx.signal });
    } finally {
      events.push('released');
    }
  }

  @GetMapping('/endless')
  async *endless() {
    try {
      for (produced = 0; produced < 4096; produced++) yield Buffer.alloc(64 * 1024);
    } finally {
      events.push('released');
    }
  }

  @PostMapping('/events') events(@RequestBody(z.array(z.any())) list) {
    return new EventStream(of(...list), { retry: 50 });
  }
  @GetMapping('/events/plain', { produces: 'text/event-stream' }) async *plain(refuse: boolean = false) {
    if (refuse) throw new HttpError(401);
    yield 'a';
  }
  @GetMapping('/events/quiet') heartbeat(@Ctx() ctx) {
    return new EventStream(this.waiting(ctx, false), { heartbeat: 10 });
  }
}

const components = [Streams, Envelope, Completion];
const request = (port, path) => {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  socket.write(`GET ${path} HTTP/1.1\r\nHost: a\r\n\r\n`);
  return socket;
};
const open = async (port, path) =>
  (
    await once(
      get({ host: '127.0.0.1', port, path, agent: false }).on('error', () => {}),
      'response',
    )
  )[0];

for (const [name, serve] of Object.entries(transports)) {
  describe(`streams on ${name}`, () => {
    let server;
    before(async () => (server = await serve({ components })));
    after(() => server.close());
    beforeEach(() => void (events = []));
    const ended = () => until(() => events.includes('released') && events.includes('complete'));

    it('sends every kind of stream', async () => {
      const seen = async (path) => {
        const { status, headers, text } = await server.send('GET', path);
        return [status, headers['content-type'].split(';')[0], headers['content-length'], text];
      };
      assert.deepEqual(await seen('/node'), [200, 'application/octet-stream', undefined, 'ab']);
      assert.deepEqual(await seen('/web'), [200, 'text/plain', undefined, 'éb']);
      assert.deepEqual(await seen('/values'), [200, 'application/x-ndjson', undefined, '{"n":"1"}\n{"n":"2"}\n']);
      assert.deepEqual(await seen('/blob'), [200, 'text/csv', '2', 'ab']);
      assert.deepEqual(await seen('/response'), [201, 'text/plain', undefined, 'ab']);
      assert.deepEqual(await seen('/wrapped'), [200, 'text/plain', undefined, 'a']);
      assert.deepEqual(await seen('/sized?length=4'), [200, 'text/plain', '4', 'abé']);
      assert.deepEqual((await server.send('GET', '/response')).headers['set-cookie'], ['a=1', 'b=2']);
      assert.match(await raw(server.port, 'GET /node HTTP/1.0\r\n\r\n'), /\r\n\r\nab$/);
    });

    it('answers a failure before the first piece, and cuts the connection after it', async () => {
      assert.equal((await server.send('GET', '/missing')).status, 500);
      assert.equal((await server.send('GET', '/refused')).status, 403);
      for (const path of ['/broken', '/sized?length=3', '/sized?length=5'])
        await assert.rejects(server.send('GET', path));
      assert.ok(server.logs.some(({ err }) => err?.message === 'half way'));
    });

    it('answers HEAD without running the stream to its end', async () => {
      assert.equal((await server.send('HEAD', '/endless')).text, '');
      await ended();
      assert.equal(produced, 0);
    });

    for (const path of [
      '/quiet/node',
      '/quiet/web',
      '/waiting?first=1',
      '/events/quiet',
      '/waiting?first=0',
      '/late/node',
      '/late/web',
    ]) {
      it(`releases ${path} when the client leaves`, async () => {
        server.logs.length = 0;
        const socket = request(server.port, path);
        await (/late|first=0/.test(path) ? until(() => events.includes('began')) : once(socket, 'data'));
        socket.destroy();
        await ended();
        assert.deepEqual(server.logs, []);
      });
    }

    it('releases a stream that comes after the timeout', async () => {
      assert.equal((await server.send('GET', '/timed/node')).status, 504);
      await ended();
    });

    it('produces no faster than the client reads', async () => {
      const socket = request(server.port, '/endless').pause();
      await until(() => produced > 0);
      const held = await settled(() => produced);
      assert.ok(held < 1024, `${held} pieces were produced for a client that reads none`);
      socket.resume();
      await until(() => produced > held);
      socket.destroy();
      await ended();
    });

    it('frames events, on any verb, and keeps their text from becoming structure', async () => {
      const post = (json) => server.send('POST', '/events', { json });
      const { text, headers } = await post([
        'a\r\n\nid: 9\rb',
        { id: 1, event: 'tick', data: { n: 1 } },
        { event: 'ping' },
      ]);
      assert.equal(
        text,
        'retry: 50\n\ndata: a\ndata: \ndata: id: 9\ndata: b\n\nevent: tick\nid: 1\ndata: {"n":1}\n\nevent: ping\ndata: \n\n',
      );
      assert.deepEqual(
        [headers['content-type'], headers['cache-control']],
        ['text/event-stream; charset=utf-8', 'no-cache'],
      );
      for (const event of [{ event: 'a\ndata: b' }, { id: 'a\rb' }, { retry: '1\n' }, { price: 1 }]) {
        await assert.rejects(post(['first', event]));
      }
      assert.equal((await server.send('GET', '/events/plain')).text, 'data: a\n\n');
      assert.equal((await server.send('GET', '/events/plain?refuse=1')).status, 401);
    });

    it('sends heartbeats while it is quiet', async () => {
      let text = '';
      for await (const chunk of await open(server.port, '/events/quiet')) if ((text += chunk).length >= 9) break;
      assert.match(text, /^(:\n\n){3,}$/);
      await ended();
    });
  });
}

for (const transport of ['tymbal', 'node']) {
  it(`ends an event stream cleanly at shutdown, and cuts a feed, on the transport ${transport}`, async () => {
    // The native suite chooses its transport by configuration.
    const chosen = transport === 'node' && { transport, ioThreads: 0 };
    const { port, close, logs } = await onCodec({ components, ...chosen, limits: { shutdownTimeout: 1500 } });
    events = [];
    const [stream, feed] = await Promise.all([open(port, '/events/quiet'), open(port, '/waiting?first=1')]);
    await Promise.all([close(), stream.toArray(), assert.rejects(feed.toArray())]);
    assert.equal(events.filter((event) => event === 'released').length, 2);
    assert.deepEqual(
      logs.filter(({ level }) => level >= 40),
      [],
    );
  });
}
