import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { SignJWT } from 'jose';
import { Interceptor } from 'tymbal';
import { transports } from '../support/serve.fixture.js';
import { Admin, Carts, Guard, jwtKey, Plain, PooledCarts } from './controllers.fixture.js';
import { environment, starter } from './start.fixture.js';

const site = 'https://app.example.com';
const ALLOW = 'access-control-allow-origin';
const [oldSecret, newSecret] = ['o'.repeat(32), 'n'.repeat(32)];
const cookieOf = (response) => response.headers['set-cookie'][0].split(';')[0];

for (const [name, serve] of Object.entries(transports)) {
  const start = starter(serve);

  describe(`on ${name}`, () => {
    it('answers a preflight before any guard', async (t) => {
      @Interceptor()
      class Closed {
        before() {
          return false;
        }
      }

      const { send, get } = await start(t, { components: [Plain, Closed], cors: { origin: site, credentials: true } });
      const asks = { 'access-control-request-method': 'PUT', 'access-control-request-headers': 'authorization' };
      const { status, headers } = await send('OPTIONS', '/who', { headers: { origin: site, ...asks } });
      assert.equal(status, 204);
      assert.equal(headers[ALLOW], site);
      assert.equal(headers['access-control-allow-credentials'], 'true');
      assert.equal(headers['access-control-allow-headers'], 'authorization');
      assert.match(headers['access-control-allow-methods'], /PUT/);
      assert.equal(headers.vary, 'Origin, Access-Control-Request-Headers');
      const stranger = await send('OPTIONS', '/who', { headers: { origin: 'https://other.example', ...asks } });
      assert.deepEqual([stranger.status, stranger.headers[ALLOW]], [403, undefined]);
      assert.match((await send('OPTIONS', '/who', { headers: { origin: site } })).headers.allow, /GET/);
      const refused = await get('/who', { origin: site });
      assert.deepEqual([refused.status, refused.headers[ALLOW]], [403, site]);
    });

    it('puts CORS and security headers on every answer', async (t) => {
      const { get } = await start(t, { cors: { origin: [site], exposeHeaders: ['ETag'] }, securityHeaders: true });
      for (const [path, expected] of Object.entries({ '/who': 200, '/broken': 500, '/none': 404, '/%zz': 400 })) {
        const { status, headers } = await get(path, { origin: site });
        assert.deepEqual(
          [status, headers[ALLOW], headers['access-control-expose-headers'], headers['x-content-type-options']],
          [expected, site, 'ETag', 'nosniff'],
        );
      }
      const { headers } = await get('/own');
      assert.deepEqual([headers.vary, headers[ALLOW]], ['Origin, Accept-Language', undefined]);
      assert.equal(headers['x-frame-options'], 'DENY');
    });

    it('allows the null origin only by name', async (t) => {
      for (const [origin, expected] of [
        [/.*$/g, [site, site, undefined]],
        [async () => true, [site, site, undefined]],
        [() => 'yes', [undefined, undefined, undefined]],
        ['null', [undefined, undefined, 'null']],
        ['*', ['*', '*', '*']],
      ] as const) {
        const { get } = await start(t, { cors: { origin } });
        const seen = [];
        for (const from of [site, site, 'null']) seen.push((await get('/who', { origin: from })).headers[ALLOW]);
        assert.deepEqual(seen, expected);
      }
    });

    it('takes origins from configuration, unless the code names some', async (t) => {
      const configured = environment({ SERVER_CORS_ORIGIN: `https://a.example, ${site}` });
      for (const [cors, expected] of [
        [undefined, site],
        [true, site],
        [{ credentials: true }, site],
        [false],
        [{ origin: [] }],
      ]) {
        const { get } = await start(t, { ...configured, cors });
        assert.equal((await get('/who', { origin: site })).headers[ALLOW], expected);
      }
    });

    it('overrides security headers, and sends HSTS only over https', async (t) => {
      const securityHeaders = { 'X-Frame-Options': false, 'Permissions-Policy': 'camera=()' };
      const { get } = await start(t, { securityHeaders, trustProxy: 1 });
      const { headers } = await get('/who');
      assert.equal(headers['x-frame-options'], undefined);
      assert.equal(headers['permissions-policy'], 'camera=()');
      assert.equal(headers['strict-transport-security'], undefined);
      const secure = await get('/who', { 'x-forwarded-proto': 'https' });
      assert.equal(secure.headers['strict-transport-security'], 'max-age=31536000');
    });

    it('signs cookies, and takes a changed or renamed one as absent', async (t) => {
      const { get } = await start(t, { components: [Plain, Carts], cookieSecret: oldSecret });
      const cookie = cookieOf(await get('/sign'));
      assert.deepEqual((await get('/cart', { cookie })).json, { cart: 'a.b; é' });
      const changed = [cookie.replace('a.b', 'a.c'), cookie.slice(0, -1), `${cookie.slice(0, -1)}%C3%A9`];
      for (const bad of [...changed, cookie.replace('cart', 'other'), 'cart=plain', 'cart=.', 'cart=%zz', '']) {
        assert.deepEqual((await get('/cart', { cookie: bad })).json, {}, bad);
      }
    });

    it('rotates secrets, on the pool too', async (t) => {
      const components = [Plain, Carts];
      const before = await start(t, { components, cookieSecret: oldSecret });
      const after = await start(t, { components, cookieSecret: newSecret });
      const during = await start(t, {
        components: [PooledCarts],
        pool: { size: 1 },
        ...environment({ SERVER_COOKIE_SECRET: `${newSecret},${oldSecret}` }),
      });
      const cookie = cookieOf(await before.get('/sign'));
      const pooled = await during.get('/pool', { cookie });
      assert.deepEqual(pooled.json, { cart: 'a.b; é', read: 'a.b; é', pooled: true });
      assert.deepEqual((await after.get('/cart', { cookie: `${cookie}; ${cookieOf(pooled)}` })).json, {
        other: 'pooled',
      });
    });

    it('names the missing secret', async (t) => {
      const { get, logs } = await start(t, {});
      assert.equal((await get('/sign')).status, 500);
      assert.match(logs.at(-1).err.message, /cookieSecret/);
    });

    it('guards routes by role', async (t) => {
      const { get } = await start(t, { components: [Plain, Admin, Guard], pool: { size: 1 } });
      const bearer = async (roles, expires = '1h') => {
        const jwt = new SignJWT({ sub: 'u1', roles }).setProtectedHeader({ alg: 'HS256' }).setExpirationTime(expires);
        return { authorization: `Bearer ${await jwt.sign(jwtKey)}` };
      };
      for (const path of ['/admin/here', '/admin/pool']) {
        assert.deepEqual((await get(path, await bearer(['admin']))).json, { sub: 'u1', pooled: path.endsWith('pool') });
        assert.equal((await get(path, await bearer(['admin'], '-1h'))).status, 401);
        assert.equal((await get(path, await bearer(['auditor']))).status, 403);
        assert.equal((await get(path)).status, 401);
      }
      assert.equal((await get('/admin/audit', await bearer(['admin']))).status, 403);
      assert.equal((await get('/admin/audit', await bearer(['auditor']))).status, 200);
      assert.equal((await get('/who')).status, 200);
    });
  });
}
