import assert from 'node:assert/strict';
import { it } from 'node:test';
import { createApp, GetMapping, Inject, Interceptor, Offload, PreDestroy, PubSub, RestController } from 'tymbal';
import { HttpResponse } from 'tymbal/http';
import { z } from 'zod';
import { onCodec } from './support/serve.fixture.js';

const events = [];

@RestController()
class Banner {
  constructor(@Inject('motto') private motto) {}
  @Offload('loud') @GetMapping('/motto') read() {
    return this.motto;
  }
  @PreDestroy() close() {
    events.push('destroy');
  }
}

@Interceptor({ path: '/private' })
class Guard {
  before() {
    return false;
  }
}

const extension = {
  name: 'motto',
  configure(app) {
    app.addBean('motto', app.config('motto.text', z.string()));
    app.addComponent(Banner);
    app.addExecutor('loud', { execute: ({ run }) => run().toUpperCase() });
  },
  async start(app) {
    events.push(`start ${app.get(Banner).read()} ${app.routes.length}`);
    app.addRoute({ method: 'GET', path: '/echo/:word', handle: async (ctx, { word }) => ({ word }) });
    app.addRoute({ method: 'GET', path: '/private/a', handle: () => 'a' });
    app.addRoute({ method: 'GET', path: '/private/b', intercepted: false, absolute: true, handle: () => 'b' });
    app.addFilter({
      before: (ctx) => ctx.setHeader('x-filter', ctx.method),
      complete: (ctx) => events.push(ctx.status),
    });
    app.addPipeline((pipeline) =>
      pipeline.addLast({
        write(ctx, message, promise) {
          if (message instanceof HttpResponse) message.headers.set('x-pipeline', 'seen');
          ctx.write(message, promise);
        },
      }),
    );
  },
  drain: () => events.push('drain'),
  stop: () => events.push('stop'),
};

const options = { components: [Guard], config: { values: { 'motto.text': 'onward' } } };

it('lets an extension add beans, executors, routes, filters and pipeline handlers', async () => {
  const { send, close } = await onCodec({ ...options, rootPath: '/v1', extensions: [extension] });
  assert.equal((await send('GET', '/v1/motto')).text, 'ONWARD');
  assert.deepEqual((await send('GET', '/v1/echo/a%20b')).json, { word: 'a b' });
  await send('GET', '/v1/private/a');
  await send('GET', '/private/b');
  for (const path of ['/nowhere', '/%zz']) {
    const { headers } = await send('GET', path);
    assert.deepEqual([headers['x-filter'], headers['x-pipeline']], ['GET', 'seen']);
  }
  await close();
  assert.deepEqual(events.splice(0), ['start onward 1', 200, 200, 403, 200, 404, 400, 'drain', 'stop', 'destroy']);
});

it('undoes the start when an extension fails or takes a route that exists', async () => {
  const faults = {
    TYMBAL_EXTENSION_FAILED: () => Promise.reject(new Error('no licence')),
    TYMBAL_DUPLICATE_ROUTE: (app) => app.addRoute({ method: 'GET', path: '/motto', handle() {} }),
  };
  for (const [code, start] of Object.entries(faults)) {
    const app = createApp({ ...options, logger: false, extensions: [extension, { name: 'faulty', start }] });
    await assert.rejects(app.listen(0), { code, message: /faulty/ });
    assert.deepEqual(events.splice(0), ['start onward 1', 'drain', 'stop', 'destroy']);
  }
});

it('lists a port in use among the other problems', async (t) => {
  const { port, close } = await onCodec({ components: [] });
  t.after(close);
  await assert.rejects(createApp({ components: [Banner], logger: false }).listen(port), ({ problems }) => {
    assert.deepEqual(
      problems.map(({ code }) => code),
      ['TYMBAL_MISSING_BEAN', 'TYMBAL_UNKNOWN_EXECUTOR', 'TYMBAL_PORT_IN_USE'],
    );
    return true;
  });
});

it('works without a port where an extension brings calls, and refuses to where none does', async () => {
  const calls = [];
  const worker = { name: 'worker', work: () => calls.push('work'), drain: () => calls.push('drain') };
  const app = await createApp({ components: [], logger: false, extensions: [worker] }).work();
  assert.throws(() => app.port, /listen/);
  await app.close();
  assert.deepEqual(calls, ['work', 'drain']);
  await assert.rejects(createApp({ components: [], logger: false }).work(), /needs an extension/);
});

it('refuses PubSub on the pool, where nobody would hear it', async () => {
  @RestController()
  class Announcer {
    constructor(private pubSub: PubSub) {}
    @Offload() @GetMapping() announce() {
      this.pubSub.publish('a', 1);
    }
  }
  await assert.rejects(createApp({ components: [Announcer], logger: false }).start(), /CANNOT_OFFLOAD.*PubSub/);
});
