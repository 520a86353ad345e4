import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { it } from 'node:test';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { launch } from '../support/process.fixture.js';
import { browserPage } from './browser.fixture.js';
import { freePort } from './programs.fixture.js';
import { recipes } from './recipes.fixture.js';

const { out } = recipes('logging-in');
const AUTH_SECRET = 'a secret for this test, and for nothing else';
const start = (t, name, env, flags = []) =>
  launch(t, [...flags, join(out, `${name}.js`)], {
    env: { AUTH_SECRET, BETTER_AUTH_TELEMETRY: '0', ...env },
  }).listening();

const cookieOf = ({ headers }) => headers['set-cookie'][0].split(';')[0];

/** An identity provider on loopback. Gives its origin. */
async function provide(t, listener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  t.after(() => server.close().closeAllConnections());
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

it('better-auth signs a browser up, in and out', async (t) => {
  const PORT = await freePort();
  const AUTH_URL = `http://127.0.0.1:${PORT}`;
  const [page] = await Promise.all([browserPage(t), start(t, 'better-auth', { PORT, AUTH_URL })]);
  await page.goto(`${AUTH_URL}/auth/ok`);
  const call = (path, json?) =>
    page.evaluate(
      async ([path, json]) => {
        const response = await fetch(
          path,
          json && { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(json) },
        );
        return path === '/account' && response.ok ? response.json() : response.status;
      },
      [path, json],
    );
  const ann = { name: 'Ann', email: 'ann@example.com', password: 'long enough' };
  assert.deepEqual(
    [await call('/account'), await call('/auth/sign-up/email', ann), await call('/account')],
    [401, 200, { name: 'Ann' }],
  );
  assert.deepEqual([await call('/auth/sign-out', {}), await call('/account')], [200, 401]);
  assert.equal(await call('/auth/sign-in/email', { ...ann, password: 'another one' }), 401);
  assert.deepEqual([await call('/auth/sign-in/email', ann), await call('/account')], [200, { name: 'Ann' }]);
});

it('better-auth limits each client by an address that it cannot choose', async (t) => {
  const AUTH_URL = 'http://shop.test';
  const statuses = async (env, senders) => {
    const { send } = await start(t, 'better-auth', { AUTH_URL, NODE_ENV: 'production', ...env });
    const seen = [];
    for (const headers of senders)
      seen.push(
        (await send('POST', '/auth/sign-in/email', { json: {}, headers: { origin: AUTH_URL, ...headers } })).status,
      );
    return seen;
  };
  const claims = [1, 2, 3, 4].map((last) => `192.0.2.${last}`);
  const direct = claims.map((claim) => ({ 'x-forwarded-for': claim, 'x-client-address': claim }));
  assert.deepEqual(await statuses({}, direct), [400, 400, 400, 429]);
  const proxied = claims.map((claim) => ({ 'x-forwarded-for': `${claim}, 198.51.100.1`, 'x-client-address': claim }));
  const another = { 'x-forwarded-for': '192.0.2.1, 198.51.100.2' };
  assert.deepEqual(await statuses({ SERVER_TRUST_PROXY: '1' }, [...proxied, another]), [400, 400, 400, 429, 400]);
});

it("better-auth's guard passes on the cookie of a session that it extends", async (t) => {
  const clock = `const Real = Date; let ahead = 0;
    globalThis.Date = class extends Real {
      constructor(...given) { super(...(given.length > 0 ? given : [Date.now()])); }
      static now() { return Real.now() + ahead; }
    };
    process.on('SIGUSR2', () => { ahead = 2 * 86400000; console.log('two days later'); });`;
  const AUTH_URL = 'http://shop.test';
  const app = await start(t, 'better-auth', { AUTH_URL }, [
    '--import',
    `data:text/javascript,${encodeURIComponent(clock)}`,
  ]);
  const json = { name: 'Ann', email: 'ann@example.com', password: 'long enough' };
  const cookie = cookieOf(await app.send('POST', '/auth/sign-up/email', { json, headers: { origin: AUTH_URL } }));
  const tokenIn = ({ headers }) => headers['set-cookie']?.find((each) => each.startsWith(`${cookie};`));
  const fresh = await app.send('GET', '/account', { headers: { cookie } });
  assert.deepEqual([fresh.status, tokenIn(fresh)], [200, undefined]);
  app.child.kill('SIGUSR2');
  await app.printed(/two days later/);
  const aged = await app.send('GET', '/account', { headers: { cookie } });
  assert.equal(aged.status, 200);
  assert.match(tokenIn(aged), /Max-Age=604800/);
});

it('express-session sets a secure cookie on the word of a trusted proxy only', async (t) => {
  for (const [SERVER_TRUST_PROXY, secure] of [
    ['loopback', true],
    ['192.0.2.1', false],
  ]) {
    const { send } = await start(t, 'passport', { DEMO_PASSWORD: 'sesame', SERVER_TRUST_PROXY });
    const json = { username: 'ann', password: 'sesame' };
    const { headers } = await send('POST', '/login', { json, headers: { 'x-forwarded-proto': 'https' } });
    assert.equal(/; Secure/.test(headers['set-cookie'][0]), secure);
  }
});

it('Passport signs in with an OAuth 2 provider, and leaves nothing for the shutdown to wait for', async (t) => {
  let challenge;
  const PROVIDER_URL = await provide(t, async (request, response) => {
    const form = new URLSearchParams(await text(request));
    const reply = (status, json) => response.writeHead(status).end(JSON.stringify(json));
    if (request.url === '/userinfo')
      return reply(request.headers.authorization === 'Bearer abc' ? 200 : 401, { name: 'Ann' });
    const proof = createHash('sha256').update(form.get('code_verifier')).digest('base64url');
    if (form.get('code') === 'a code' && proof === challenge) reply(200, { access_token: 'abc' });
    else reply(400, { error: 'invalid_grant' });
  });
  const app = await start(t, 'oauth', {
    PROVIDER_URL,
    AUTH_URL: 'http://shop.test',
    CLIENT_ID: 'shop',
    CLIENT_SECRET: 's',
  });
  const comeBack = async (query) => {
    const leaving = await app.send('GET', '/login');
    const asked = new URL(leaving.headers.location);
    assert.deepEqual([leaving.status, asked.origin], [302, PROVIDER_URL]);
    challenge = asked.searchParams.get('code_challenge');
    const target = `/login?${new URLSearchParams({ state: asked.searchParams.get('state'), ...query })}`;
    return app.send('GET', target, { headers: { cookie: cookieOf(leaving) } });
  };
  const back = await comeBack({ code: 'a code' });
  assert.equal(back.headers.location, '/account');
  assert.deepEqual((await app.send('GET', '/account', { headers: { cookie: cookieOf(back) } })).json, { name: 'Ann' });
  assert.equal((await comeBack({ code: 'a code', state: 'another' })).headers.location, '/');
  assert.equal((await comeBack({ error: 'access_denied' })).headers.location, '/');
  assert.equal((await comeBack({ code: 'a stale code' })).status, 500);
  app.child.kill('SIGTERM');
  assert.equal(await app.exited, 0);
  assert.doesNotMatch(app.output, /unfinished/);
});

it('Passport keeps each user in a session', async (t) => {
  const { send } = await start(t, 'passport', { DEMO_PASSWORD: 'sesame' });
  const login = (username, password) => send('POST', '/login', { json: { username, password } });
  assert.deepEqual([(await send('GET', '/account')).status, (await login('ann', 'wrong')).status], [401, 401]);
  const names = ['ann', 'bob'];
  const cookies = (await Promise.all(names.map((name) => login(name, 'sesame')))).map(
    ({ headers }) => headers['set-cookie'][0].split(';')[0],
  );
  for (const [at, cookie] of cookies.entries())
    assert.deepEqual((await send('GET', '/account', { headers: { cookie } })).json, { name: names[at] });
});

it("a bearer token is checked against the provider's keys", async (t) => {
  const [old, good, other] = await Promise.all([1, 2, 3].map(() => generateKeyPair('ES256')));
  const keys = [
    { ...(await exportJWK(old.publicKey)), kid: 'old' },
    { ...(await exportJWK(good.publicKey)), kid: 'good' },
  ];
  const origin = await provide(t, ({ url }, response) => {
    const found = ['/realms/shop/.well-known/jwks.json', '/certs'].includes(url);
    response.writeHead(found ? 200 : 404).end(JSON.stringify({ keys }));
  });
  const guarded = async (iss, env = {}) => {
    const { send } = await start(t, 'jwks', { AUTH_URL: iss, ...env });
    const present = (token) => send('GET', '/account', { headers: { authorization: `Bearer ${token}` } });
    const ask = async (claims = {}, header = { kid: 'good' }, { privateKey } = good) =>
      present(
        await new SignJWT({ iss, aud: 'shop', sub: 'ann', ...claims })
          .setProtectedHeader({ alg: 'ES256', ...header })
          .sign(privateKey),
      );
    return { present, ask };
  };
  const { present, ask } = await guarded(`${origin}/realms/shop`);
  assert.deepEqual([(await ask()).json, (await ask({}, {})).json], [{ name: 'ann' }, { name: 'ann' }]);
  for (const header of [{ kid: 'good' }, {}]) {
    const refused = [
      ask({}, header, other),
      ask({ aud: 'other' }, header),
      ask({ exp: 1 }, header),
      ask({ iss: origin }, header),
    ];
    for (const answer of refused) assert.equal((await answer).status, 401);
  }
  const malformed = [
    { crit: ['new'], new: 1 },
    { crit: [] },
    { crit: 'b64' },
    { crit: [7] },
    { crit: ['b64'] },
    { crit: ['b64'], b64: false },
    { crit: null },
    { kid: {} },
    { alg: 'none' },
    { alg: 7 },
  ];
  for (const header of malformed) {
    const encoded = Buffer.from(JSON.stringify({ alg: 'ES256', ...header })).toString('base64url');
    assert.equal((await present(`${encoded}.e30.AAAA`)).status, 401, JSON.stringify(header));
  }
  assert.equal((await present('')).status, 401);

  for (const [iss, env, status] of [
    [`${origin}/realms/shop/`, {}, 200],
    [origin, { AUTH_KEYS: `${origin}/certs` }, 200],
    [origin, {}, 500],
  ])
    assert.equal((await (await guarded(iss, env)).ask()).status, status);
});

it("the MCP SDK's client calls a bean", async (t) => {
  const mcp = recipes('mcp');
  const { port } = await launch(t, [join(mcp.out, 'mcp.js')]).listening();
  const { Client } = await mcp.library('@modelcontextprotocol/sdk/client/index.js');
  const { StreamableHTTPClientTransport } = await mcp.library('@modelcontextprotocol/sdk/client/streamableHttp.js');
  const client = new Client({ name: 'test', version: '1' });
  await client.connect(new StreamableHTTPClientTransport(new URL(`http://127.0.0.1:${port}/mcp`)));
  t.after(() => client.close());
  assert.equal((await client.callTool({ name: 'stock', arguments: { sku: 'A-1' } })).content[0].text, '3');
});
