import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, it } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import {
  createApp,
  Ctx,
  ExceptionHandler,
  GetMapping,
  Interceptor,
  PostMapping,
  RequestBody,
  RestController,
  Service,
} from 'tymbal';
import { HttpRequest, HttpResponse } from 'tymbal/http';
import { raw, until } from './support/client.fixture.js';
import { onCodec, transports } from './support/serve.fixture.js';

const events = [];

@Interceptor({ path: '/slow' })
class Watcher {
  before() {
    events.push('before');
  }
  complete(ctx) {
    events.push(`complete ${ctx.status}`);
  }
}

@RestController()
class Things {
  @GetMapping('/echo/:n') async echo(n: number) {
    return setTimeout(n, `<${n}>`);
  }
  @PostMapping('/slow/upload') upload(@RequestBody() text: string) {
    return text;
  }
  @GetMapping('/slow/timed', { timeout: 20 }) async timed(@Ctx() ctx) {
    await once(ctx.signal, 'abort');
    return 'late';
  }
  @GetMapping('/slow/forever') forever(@Ctx() ctx) {
    return setTimeout(20_000, 'never', { signal: ctx.signal });
  }
}

const components = [Things, Watcher];
const head = (line, ...headers) => `${[`${line} HTTP/1.1`, 'Host: a', ...headers].join('\r\n')}\r\n\r\n`;

for (const [name, serve] of Object.entries(transports)) {
  describe(`connections on ${name}`, () => {
    const start = async (t, options) => {
      const server = await serve({ components, ...options });
      t.after(server.close);
      events.length = 0;
      return server;
    };

    it('answers pipelined requests in order', async (t) => {
      const { port } = await start(t);
      const answers = await raw(
        port,
        head('GET /echo/30') + head('GET /echo/1') + head('GET http://a/echo/9', 'Connection: close'),
      );
      assert.deepEqual(answers.match(/<\d+>/g), ['<30>', '<1>', '<9>']);
    });

    it('sends 100 only for a body that it will read', async (t) => {
      const { port } = await start(t);
      const expecting = (length) =>
        head('POST /slow/upload', 'Content-Type: text/plain', 'Expect: 100-continue', `Content-Length: ${length}`);
      assert.match(await raw(port, expecting(2_000_000)), /^HTTP\/1.1 413/);
      const socket = connect(port, '127.0.0.1');
      socket.write(expecting(2));
      assert.match(String(await once(socket, 'data')), /^HTTP\/1.1 100/);
      socket.write('hi');
      assert.match(String(await once(socket, 'data')), /^HTTP\/1.1 200[^]*hi$/);
      socket.destroy();
    });

    it('answers a stalled body with 408, and a slow handler with 504', async (t) => {
      const { port, send } = await start(t, { limits: { bodyTimeout: 50 } });
      assert.match(
        await raw(port, `${head('POST /slow/upload', 'Content-Type: text/plain', 'Content-Length: 9')}abc`),
        /^HTTP\/1.1 408/,
      );
      assert.equal((await send('GET', '/slow/timed')).status, 504);
    });

    for (const request of [
      head('GET /slow/forever'),
      head('POST /slow/upload', 'Content-Type: text/plain', 'Content-Length: 9'),
    ]) {
      it(`completes ${request.split(' ')[1]} without an error in the log when the client leaves`, async (t) => {
        const { port, logs } = await start(t);
        const socket = connect(port, '127.0.0.1');
        socket.write(request);
        await until(() => events.length === 1);
        socket.destroy();
        await until(() => events.length === 2);
        assert.deepEqual(events, ['before', 'complete 499']);
        assert.deepEqual(
          logs.filter(({ level }) => level >= 40),
          [],
        );
      });
    }

    it('puts routes and guards under the root path, and logs the table', async (t) => {
      const { app, send, logs } = await start(t, { rootPath: 'api/' });
      assert.equal((await send('GET', '/echo/1')).status, 404);
      assert.equal(
        (await send('POST', '/api/slow/upload', { body: 'x', headers: { 'content-type': 'text/plain' } })).text,
        'x',
      );
      assert.equal(events[0], 'before');
      assert.deepEqual([app.routes[0].path, app.routes[0].parameters[0].source], ['/api/echo/:n', 'path']);
      assert.ok(logs.some(({ msg }) => msg === 'Mapped GET /api/echo/:n to Things.echo'));
    });
  });
}

for (const add of [
  (pipeline, handler) => pipeline.addLast(handler),
  (pipeline, handler) => pipeline.addBefore('dispatcher', 'mine', handler),
]) {
  it(`shows requests and responses to a handler added by ${/add\w+/.exec(add)}`, async (t) => {
    const seen = [];
    const handler = {
      channelRead(ctx, message) {
        if (message instanceof HttpRequest) seen.push(message.target);
        ctx.fireChannelRead(message);
      },
      write(ctx, message, promise) {
        if (message instanceof HttpResponse) message.headers.set('x-seen', seen.join());
        ctx.write(message, promise);
      },
    };
    const { send, close } = await onCodec({ components, pipeline: (pipeline) => add(pipeline, handler) });
    t.after(close);
    assert.equal((await send('GET', '/echo/1')).headers['x-seen'], '/echo/1');
  });
}

it('reports every problem of a start at once', async () => {
  @RestController()
  class Broken {
    @GetMapping('/a/:x') first() {}
    @GetMapping('/a/{y}/') second() {}
    @GetMapping('/*rest/more') third() {}
  }
  const app = createApp({ components: [Broken], limits: { bodySize: '1mb', typo: 1 }, logger: false });
  await assert.rejects(app.listen(0), ({ problems, message }) => {
    assert.deepEqual(
      problems.map(({ code }) => code.slice(7)),
      ['INVALID_OPTION', 'INVALID_OPTION', 'INVALID_ROUTE', 'DUPLICATE_ROUTE'],
    );
    assert.match(message, /Broken\.first and Broken\.second/);
    return true;
  });
});

it('listens on loopback, names a port in use, and frees its port on close', async () => {
  const { app, port, close } = await onCodec({ components });
  assert.equal(app.url, `http://127.0.0.1:${port}`);
  await assert.rejects(createApp({ components, logger: false }).listen(port), { code: 'TYMBAL_PORT_IN_USE' });
  await close();
  await assert.rejects(fetch(app.url));
});

it('takes its settings from configuration, and a blank one as unset', async (t) => {
  const env = { SERVER_HOST: '', SERVER_EXECUTOR: '', LOGGING_LEVEL: '', SERVER_ROOT_PATH: '/v2' };
  const { send, logs, close } = await onCodec({ components, config: { env, args: ['--server.limits.body-size=1'] } });
  t.after(close);
  assert.equal(logs.at(-1).host, '127.0.0.1');
  const headers = { 'content-type': 'text/plain' };
  assert.equal((await send('POST', '/v2/slow/upload', { headers, body: 'ab' })).status, 413);
});

it('warns of a guard on no route, a handler that is never called, and a class taken for a schema', async (t) => {
  class Draft {}
  @Interceptor({ path: '/admn' })
  class Guard {
    before() {}
  }
  @Service()
  class Helper {
    @ExceptionHandler(Error) handle() {}
  }
  @RestController()
  class Admin {
    @PostMapping('/admin') add(@RequestBody() _draft: Draft) {}
  }
  const { logs, close } = await onCodec({ components: [Guard, Helper, Admin] });
  t.after(close);
  const warnings = logs.filter(({ level }) => level === 40).map(({ msg }) => msg);
  assert.match(
    warnings.join('\n'),
    /^.*Guard guards nothing.*\n.*Helper.handle is never called.*\n.*Admin.add is not checked.*$/,
  );
});

it('refuses an option that it does not know', async () => {
  await assert.rejects(createApp({ components: [], logger: false, opnapi: true }).start(), /no option "opnapi"/);
});
