import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { it } from 'node:test';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { launch } from '../support/process.fixture.js';
import { browserPage } from './browser.fixture.js';
import { freePort } from './programs.fixture.js';
import { recipes } from './recipes.fixture.js';

const { out } = recipes('logging-in');
const AUTH_SECRET = 'a secret for this test, and for nothing else';
const start = (t, name, env) =>
  launch(t, [join(out, `${name}.js`)], { env: { AUTH_SECRET, BETTER_AUTH_TELEMETRY: '0', ...env } }).listening();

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
  const [good, other] = [await generateKeyPair('ES256'), await generateKeyPair('ES256')];
  const keys = JSON.stringify({ keys: [await exportJWK(good.publicKey)] });
  const provider = createServer((_, response) => response.end(keys)).listen(0, '127.0.0.1');
  t.after(() => provider.close().closeAllConnections());
  await once(provider, 'listening');
  const iss = `http://127.0.0.1:${provider.address().port}`;
  const { send } = await start(t, 'jwks', { AUTH_URL: iss });
  const ask = async (claims, { privateKey } = good) => {
    const token = await new SignJWT({ iss, aud: 'shop', sub: 'ann', ...claims })
      .setProtectedHeader({ alg: 'ES256' })
      .sign(privateKey);
    return send('GET', '/account', { headers: { authorization: `Bearer ${token}` } });
  };
  assert.deepEqual((await ask({})).json, { name: 'ann' });
  for (const refused of [send('GET', '/account'), ask({}, other), ask({ aud: 'other' }), ask({ exp: 1 })])
    assert.equal((await refused).status, 401);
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
