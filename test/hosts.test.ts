import assert from 'node:assert/strict';
import { Readable } from 'node:stream';
import { describe, it } from 'node:test';
import {
  Component,
  createApp,
  Ctx,
  GetMapping,
  Interceptor,
  PostMapping,
  RequestBody,
  RequestStream,
  RestController,
  Service,
} from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import { scratch, checkout } from '../packages/core/src/beans/scratch.fixture.js';
import { settled, until } from './support/client.fixture.js';
import { onFetch, onNode, transports } from './support/serve.fixture.js';

const seen = {};

@Service()
class Greeting {
  text = 'real';
}

@Interceptor({ path: '/web/private' })
class Deny {
  before() {
    return false;
  }
}

@Component()
class Web {
  constructor(readonly greeting: Greeting) {}
  fetch() {
    return new Response(this.greeting.text);
  }
}

@RestController()
class Routes {
  @PostMapping('/echo') echo(@RequestStream() body) {
    return body;
  }
  @PostMapping('/both') async both(@Ctx() ctx, @RequestBody() body: unknown) {
    return [body, await ctx.request.json(), ctx.request === ctx.request];
  }
  @GetMapping('/wait') wait(@Ctx() ctx) {
    return new Promise((resolve) => ((seen.signal = ctx.signal).onabort = resolve));
  }
  @GetMapping('/endless') async *endless() {
    try {
      for (seen.made = 0; ; seen.made++) yield Buffer.alloc(16_384);
    } finally {
      seen.released = true;
    }
  }
  @GetMapping('/broken') async *broken() {
    yield 'first';
    throw new Error('Broken');
  }
  @GetMapping('/user') user(@Ctx() ctx) {
    return [ctx.header('x-user'), ctx.headers['x-role'], ctx.node.request.session];
  }
}

const components = [Routes, Deny, Web, Greeting];
const mount = {
  '/web': async (request) =>
    Response.json([request.method, request.url.replace(/:\d+/, ''), await request.text()], {
      status: 201,
      headers: [
        ['set-cookie', 'a=1'],
        ['set-cookie', 'b=2'],
      ],
    }),
  '/bean': Web,
};

async function start(t, serve, options?) {
  const server = await serve({
    components,
    mount,
    cors: true,
    limits: { bodySize: 100, uploadSize: 1000, bodyTimeout: 100 },
    ...options,
  });
  t.after(server.close);
  return server;
}

describe('app.fetch', () => {
  const call = async (t, path, init?) =>
    (await start(t, onFetch)).app.fetch(new Request(`http://a${path}`, { duplex: 'half', ...init }));

  it('streams both ways', async (t) => {
    const { readable, writable } = new TransformStream();
    const writer = writable.getWriter();
    void writer.write(Buffer.from('one'));
    const reader = (await call(t, '/echo', { method: 'POST', body: readable })).body.getReader();
    assert.equal(String((await reader.read()).value), 'one');
    await writer.close();
    assert.equal((await reader.read()).done, true);
  });

  it('holds to the limits', async (t) => {
    const post = async (body) => (await call(t, '/both', { method: 'POST', body })).status;
    assert.equal(await post(new ReadableStream({ pull: (stream) => stream.enqueue(Buffer.alloc(10)) })), 413);
    const keepAlive = setInterval(() => {}, 1000);
    assert.equal(await post(new ReadableStream()).finally(() => clearInterval(keepAlive)), 408);
    assert.equal((await call(t, `/${'x'.repeat(20_000)}`)).status, 414);
  });

  it('passes an abort on, produces no faster than is read, and cuts a stream that fails', async (t) => {
    const leaving = new AbortController();
    const waiting = call(t, '/wait', { signal: leaving.signal });
    await until(() => seen.signal);
    leaving.abort();
    await assert.rejects(waiting, { name: 'AbortError' });
    assert.ok(seen.signal.aborted);
    const endless = await call(t, '/endless');
    assert.ok((await settled(() => seen.made)) < 10);
    const reader = endless.body.getReader();
    for (let piece = 0; piece < 30; piece++) await reader.read();
    await reader.cancel();
    await until(() => seen.released);
    await assert.rejects((await call(t, '/broken')).text());
  });

  it('refuses options that it would have to skip', () => {
    assert.throws(() => createApp({ middleware: [() => {}] }).fetch, /cannot run `middleware`/);
  });
});

for (const [name, serve] of Object.entries({ ...transports, 'app.fetch': onFetch })) {
  it(`a mounted handler gets every verb, behind filters and guards, on ${name}`, async (t) => {
    const { send } = await start(t, serve);
    const { status, json, headers } = await send('PATCH', '/web/a%2Fb?c=%20', {
      body: 'hi',
      headers: { origin: 'https://a.example' },
    });
    assert.deepEqual([status, json], [201, ['PATCH', 'http://127.0.0.1/web/a%2Fb?c=%20', 'hi']]);
    assert.deepEqual([headers['set-cookie'], headers['access-control-allow-origin']], [['a=1', 'b=2'], '*']);
    assert.equal((await send('GET', '/bean')).text, 'real');
    assert.equal((await send('POST', '/web', { body: 'x'.repeat(101) })).status, 413);
    for (const path of ['/web/private/a', '/web/private//../a', '/web/x\\..\\private']) {
      const { status, text } = await send('GET', path);
      assert.ok(status >= 400 || !text.includes('/private'), path);
    }
    assert.deepEqual((await send('POST', '/both', { json: 1 })).json, [1, 1, true]);
  });
}

const middleware = [
  (request, _response, next) => {
    Object.assign(request, { session: 7 }).headers['x-user'] = 'checked';
    delete request.headers['x-role'];
    next();
  },
];
const forged = { headers: { 'x-user': 'forged', 'x-role': 'admin' } };

it('handlers see what middleware changed', async (t) => {
  assert.deepEqual((await (await start(t, onNode, { middleware })).send('GET', '/user', forged)).json, [
    'checked',
    null,
    7,
  ]);
});

it('the test kit runs a copy of the real application, with overrides', async (t) => {
  const tested = await createTestApp(createApp({ components, mount, middleware }), {
    overrides: [[Greeting, { text: 'fake' }]],
  });
  t.after(() => tested.close());
  assert.deepEqual(await (await tested.fetch('/user', forged)).json(), ['checked', null, 7]);
  assert.equal(await (await tested.fetch(new Request('http://a/bean'))).text(), 'fake');
  assert.equal((await tested.fetch('/web/private')).status, 403);
  assert.equal(
    await (await tested.fetch('/echo', { body: Readable.toWeb(Readable.from([Buffer.from('a')])) })).text(),
    'a',
  );
});

it('a scan runs no script or entry module, and its released form still imports the rest', async () => {
  const folder = scratch({
    'package.json': { type: 'module' },
    'src/main.js': "import { createApp } from 'tymbal'; console.log('main'); await createApp().listen(0);",
    'src/db/seed.js': "console.log('seed');",
    'src/jobs/old.js': "console.log('old'); // __decorate(",
    'src/shop.js': "console.log('shop'); // __decorate(",
    'run.js':
      "import { createTestApp } from 'tymbal/testing'; await (await createTestApp({ scan: JSON.parse(process.argv[2]) })).close();",
  });
  folder.link('node_modules/tymbal', checkout);
  const imported = async (scan) => (await folder.node('run.js', JSON.stringify(scan))).split('\n');
  assert.deepEqual(await imported({ folder: 'src' }), ['old', 'shop']);
  for (const exclude of ['jobs', ['jobs/old.ts'], '**/o*'])
    assert.deepEqual(await imported({ folder: 'src', exclude }), ['shop']);
  assert.deepEqual(await imported('src'), ['seed', 'old', 'shop']);
  await assert.rejects(imported({ folder: 'src', exlcude: 'a' }), /exlcude is not one of folder, exclude/);
  folder.write({ 'src/fill.js': "console.log('fill'); await createApp().start(); // __decorate(" });
  assert.deepEqual(await imported({ folder: 'src' }), ['old', 'shop']);
  folder.write({ 'src/login.js': 'await createApp().listen(); // __decorate([Interceptor()' });
  await assert.rejects(imported({ folder: 'src' }), /left out .*login.js.*may be a guard/);
});
