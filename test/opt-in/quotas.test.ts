import assert from 'node:assert/strict';
import { it } from 'node:test';
import { GetMapping, Interceptor, RateLimit, RestController } from 'tymbal';
import { createTestApp } from 'tymbal/testing';

const window = 60_000;

@Interceptor()
class Guard {
  async before(ctx) {
    ctx.attributes.set('user', ctx.header('x-user'));
    return ctx.header('x-refuse') === undefined;
  }
}

@RestController()
class Api {
  @RateLimit({ limit: 2, window, key: (ctx) => ctx.attributes.get('user'), afterGuards: true })
  @GetMapping('/quota')
  quota() {}

  @RateLimit({ limit: 1, window, key: async (ctx) => Number(ctx.header('x-user')) })
  @GetMapping('/early')
  early() {}

  @RateLimit({ limit: 1, window, key: () => ({ id: 1 }), afterGuards: true })
  @GetMapping('/object')
  object() {}
}

async function start(t, options = {}) {
  const app = await createTestApp({ components: [Guard, Api], logger: false, ...options });
  t.after(() => app.close());
  const get = (path, headers) => app.fetch(path, { headers });
  const statuses = async (path, ...requests) => {
    const seen = [];
    for (const headers of requests) seen.push((await get(path, headers)).status);
    return seen;
  };
  return { get, statuses };
}

const [ann, bob] = [{ 'x-user': 'ann' }, { 'x-user': 'bob' }];
const refused = { ...ann, 'x-refuse': '1' };

for (const beanFactory of [undefined, 'prototype']) {
  it(`counts each admitted user apart, and others by address (${beanFactory ?? 'singleton'})`, async (t) => {
    const { statuses } = await start(t, { beanFactory });
    assert.deepEqual(await statuses('/quota', refused, refused, ann, ann, ann, bob), [403, 403, 204, 204, 429, 204]);
    assert.deepEqual(await statuses('/quota', {}, {}, {}), [204, 204, 429]);
  });
}

it("keeps the application's limit in front of the guards", async (t) => {
  const { statuses } = await start(t, { rateLimit: { limit: 2, window } });
  assert.deepEqual(await statuses('/quota', refused, refused, refused), [403, 403, 429]);
});

it('describes whichever limit has less left', async (t) => {
  const { get } = await start(t, { rateLimit: { limit: 3, window } });
  const policies = [];
  for (const user of [ann, bob, {}]) policies.push((await get('/quota', user)).headers.get('ratelimit-policy'));
  assert.deepEqual(policies, ['"default";q=2;w=60', '"default";q=2;w=60', '"default";q=3;w=60']);
});

it("prefers the decorator's key, which may be a number but not an object", async (t) => {
  const { statuses } = await start(t, { rateLimit: { key: () => 'everyone' } });
  assert.deepEqual(await statuses('/early', { 'x-user': '0' }, { 'x-user': '1' }, { 'x-user': '0' }), [204, 204, 429]);
  assert.deepEqual(await statuses('/object', ann), [500]);
  assert.throws(() => RateLimit({ limit: 1, window, afterGuards: 'yes' }), /afterGuards/);
});

it('shares a quota between instances that share a store, which never sees the name', async (t) => {
  const keys = [];
  const hit = async (key) => {
    keys.push(key);
    return { count: keys.filter((each) => each === key).length, resetIn: window };
  };
  const seen = [];
  for (let instance = 0; instance < 3; instance++)
    seen.push(...(await (await start(t, { rateLimit: { store: { hit } } })).statuses('/quota', ann)));
  assert.deepEqual(seen, [204, 204, 429]);
  assert.doesNotMatch(keys[0], /ann/);
});
