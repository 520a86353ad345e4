import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { connect } from 'node:net';
import { it } from 'node:test';
import * as t from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import { z } from 'zod';
import { Pooled, Seen } from './around-pool.fixture.js';
import { until } from './support/client.fixture.js';

const storage = new AsyncLocalStorage();
const Price = z.object({ cents: z.number().transform((cents) => cents * 100) });
const post = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{}' };

/** One route, `POST /`, whose method and hooks are the given functions. */
function program({ method, around, after, complete, options, executor, intercept }) {
  @t.Interceptor()
  class Hooks {
    before = (ctx) => ctx.setCookie('guard', '1');
    around = around;
    after = after;
    complete = complete;
  }
  @t.RestController()
  class Api {
    @t.PostMapping('/', options)
    handle(@t.RequestBody(z.object({})) _body, @t.Ctx() ctx) {
      return method(ctx);
    }
  }
  const extensions = [{ name: 'inner', start: (app) => app.addFilter({ intercept }) }];
  const executors = executor && { executors: { own: executor }, executor: 'own' };
  return { components: [Hooks, Api], logger: false, extensions, ...executors };
}

async function tested(test, parts, options = {}) {
  const app = await createTestApp({ ...program(parts), ...options });
  test.after(() => app.close());
  return app;
}

/** Sends a head, and leaves the body to the caller. */
async function begun(test, parts) {
  const app = await t.createApp(program(parts)).listen(0, '127.0.0.1');
  const socket = connect(app.port, '127.0.0.1');
  test.after(() => {
    socket.destroy();
    return app.close();
  });
  socket.write('POST / HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nContent-Length: 2\r\n\r\n');
  return socket;
}

const conflict = async () => assert.fail(new t.HttpError(409));
const twice = async (_, proceed) => [await proceed(), await proceed()];
const cases = {
  'passes the result on': [(_, proceed) => proceed(), 200, 'made', 1],
  'keeps a result of false': [(_, proceed) => proceed(), 200, 'false', 1, () => false],
  'keeps the result when it returns nothing': [async (_, proceed) => void (await proceed()), 200, 'made', 1],
  'replaces the result': [async (_, proceed) => `${await proceed()}!`, 200, 'made!', 1],
  'need not await': [(_, proceed) => void proceed(), 200, 'made', 1],
  'answers in place': [() => new t.ResponseEntity(202, 'own'), 202, 'own', 0],
  'refuses with false': [() => false, 403, undefined, 0],
  'fails if it does nothing': [() => {}, 500, undefined, 0],
  'fails if it gives true': [() => true, 500, undefined, 0],
  'cannot proceed twice': [twice, 500, undefined, 1],
  'recovers from an error': [(_, proceed) => proceed().catch(() => 'saved'), 200, 'saved', 1, conflict],
  'cannot hide an error by returning nothing': [(_, proceed) => proceed().catch(() => {}), 409, undefined, 1, conflict],
  'cannot hide an error by not waiting': [(_, proceed) => proceed() && 'fine', 409, undefined, 1, conflict],
};
for (const beanFactory of [undefined, 'prototype']) {
  for (const [name, [around, status, text, runs, make = () => 'made']] of Object.entries(cases)) {
    it(`an around hook ${name} (${beanFactory ?? 'singleton'})`, async (test) => {
      const method = test.mock.fn(make);
      const response = await (await tested(test, { around, method }, { beanFactory })).fetch('/', post);
      assert.deepEqual([response.status, method.mock.callCount()], [status, runs]);
      if (text !== undefined) assert.equal(await response.text(), text);
    });
  }
}

it('refuses proceed once the hook has returned', async (test) => {
  let kept;
  const app = await tested(test, { around: (_, proceed) => (kept = proceed) && 'own', method: assert.fail });
  await app.fetch('/', post);
  await assert.rejects(kept(), /Hooks called proceed after it had returned/);
});

it('filters an answer in place by responses, and shows it to after', async (test) => {
  const app = await tested(test, {
    options: { responses: { 202: z.object({ id: z.number() }) } },
    around: () => new t.ResponseEntity(202, { id: 1, secret: 2 }),
    after: (_, data) => ({ data }),
  });
  assert.deepEqual(await (await app.fetch('/', post)).json(), { data: { id: 1 } });
});

const outside = AsyncLocalStorage.snapshot();
for (const executor of [undefined, { execute: ({ run }) => outside(run) }]) {
  it(`gives the method its async context when the body is late, on ${executor ? 'an executor' : 'the loop'}`, async (test) => {
    const seen = [];
    const socket = await begun(test, {
      executor,
      around: (_, proceed) => seen.push('entered') && storage.run('tenant', proceed),
      method: () => void seen.push(storage.getStore()),
      complete: () => seen.push(storage.getStore()),
    });
    await until(() => seen.length === 1);
    socket.write('{}');
    await until(() => seen.length === 3);
    assert.deepEqual(seen, ['entered', 'tenant', undefined]);
  });
}

it('settles after a timeout only when the method has ended, and the shutdown waits', async (test) => {
  const events = [];
  let finish;
  const app = await tested(test, {
    options: { timeout: 200 },
    around: (_, proceed) => proceed().catch((error) => void events.push(error.status)),
    method: () => new Promise((resolve) => (finish = resolve)),
  });
  assert.equal((await app.fetch('/', post)).status, 504);
  const closed = app.close().then(() => events.push('closed'));
  await new Promise((resolve) => setTimeout(resolve, 50));
  assert.deepEqual(events, []);
  finish('late');
  await closed;
  assert.deepEqual(events, [504, 'closed']);
});

it('does not call the method when the timeout passed before proceed', async (test) => {
  const method = test.mock.fn();
  let failure;
  const around = (ctx, proceed) =>
    once(ctx.signal, 'abort')
      .then(proceed)
      .catch((error) => void (failure = error));
  await (await tested(test, { options: { timeout: 20 }, around, method })).fetch('/', post);
  await until(() => failure);
  assert.deepEqual([failure.status, method.mock.callCount()], [504, 0]);
});

for (const timeout of [50, undefined]) {
  it(`settles when the body never comes and ${timeout ? 'the timeout passes' : 'the client leaves'}`, async (test) => {
    const events = [];
    const around = (_, proceed) => events.push('held') && proceed().finally(() => events.push('freed'));
    const socket = await begun(test, { options: { timeout }, around, method: () => events.push('method') });
    await until(() => events.length > 0);
    if (timeout === undefined) socket.destroy();
    await until(() => events.length > 1);
    assert.deepEqual(events, ['held', 'freed']);
  });
}

it('gives the result of a method whose client has left', async (test) => {
  const events = [];
  const socket = await begun(test, {
    around: async (_, proceed) => void events.push(await proceed()),
    method: (ctx) => events.push('began') && once(ctx.signal, 'abort').then(() => 'ended'),
  });
  socket.write('{}');
  await until(() => events.length === 1);
  socket.destroy();
  await until(() => events.length === 2);
  assert.deepEqual(events, ['began', 'ended']);
});

for (const [name, options, result, status, text] of [
  ['returns', { returns: Price }, { cents: 1, secret: 2 }, 200, '{"cents":100}'],
  ['responses', { responses: { 201: Price } }, new t.ResponseEntity(201, { cents: 1 }), 201, '{"cents":100}'],
  ['no result', {}, undefined, 204, ''],
]) {
  it(`an extension records and replays an answer with ${name}`, async (test) => {
    const order = [];
    let saved;
    const inner = {
      before: () => void order.push('before'),
      async around(ctx, proceed) {
        order.push(String(await ctx.rawBody()));
        if (saved === undefined) saved = structuredClone(await proceed.record());
        else await proceed.replay(saved);
      },
    };
    const method = (ctx) => {
      order.push('method');
      ctx.setHeader('X-Made', 'yes');
      ctx.setCookie('own', '1');
      return result;
    };
    const around = (_, proceed) => order.push('outer') && proceed();
    const app = await tested(test, { options, method, around, intercept: () => inner });
    for (let round = 0; round < 2; round++) {
      const response = await app.fetch('/', post);
      assert.deepEqual([response.status, await response.text(), response.headers.get('x-made')], [status, text, 'yes']);
    }
    assert.deepEqual(saved.headers, { 'x-made': ['yes'], 'set-cookie': ['own=1; Path=/'] });
    assert.deepEqual(order, ['before', 'outer', '{}', 'method', 'before', 'outer', '{}']);
  });
}

it('refuses an intercept that gives no interceptor', async () => {
  for (const intercept of [async () => ({ before() {} }), () => ({ canActivate() {} }), () => false])
    await assert.rejects(createTestApp(program({ intercept })), /intercept gave for POST \//);
});

it('waits for the method also when the hook throws', async (test) => {
  const events = [];
  const around = (_, proceed) => proceed() && assert.fail(new t.HttpError(409));
  const method = () => new Promise((resolve) => setTimeout(resolve, 50)).then(() => events.push('ended'));
  const app = await tested(test, { around, method });
  events.push((await app.fetch('/', post)).status);
  assert.deepEqual(events, ['ended', 409]);
});

it("gives the hook a pooled method's result as a value", async (test) => {
  const app = await createTestApp({ components: [Seen, Pooled], logger: false, threads: true, pool: { size: 1 } });
  test.after(() => app.close());
  assert.deepEqual(await (await app.fetch('/')).json(), { seen: { isMainThread: false } });
});
