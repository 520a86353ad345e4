import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { createApp } from 'tymbal';
import { components } from '../contract/controllers.fixture.js';
import { until } from '../support/client.fixture.js';
import { launch } from '../support/process.fixture.js';
import { outside } from './recipes.fixture.js';
import { quietly, runtimes } from './runtimes.fixture.js';

const main = fileURLToPath(new URL('hosted/main.fixture.js', import.meta.url));
const require = createRequire(join(outside, 'package.json'));

async function checkRoutes(send) {
  assert.deepEqual((await send('GET', '/routes/items/a%2Fb')).json, { id: 'a/b' });
  assert.deepEqual((await send('GET', '/bind/head', { headers: { 'X-Count': '3', cookie: 'who=me' } })).json.count, 3);
  assert.equal((await send('POST', '/routes/items/1', { json: {} })).status, 405);
  assert.equal((await send('GET', '/bind/number/x')).json.errors[0].in, 'path');
}

for (const [name, [command, ...args]] of Object.entries(runtimes)) {
  const run = (t, options, env?) =>
    launch(t, [...args, main], {
      command,
      env: { OPTIONS: JSON.stringify(options), ...quietly, ...env },
    });
  describe(name, () => {
    it('serves app.fetch', async (t) => checkRoutes((await run(t, {}).listening()).send));

    it('scans, offloads, streams both ways, and hears of a client that leaves', async (t) => {
      const { send, port } = await run(t, { scan: { folder: '.' }, pool: { size: 1 } }).listening();
      assert.deepEqual((await send('GET', '/scanned/thread')).json, { isMainThread: false });
      assert.equal((await send('POST', '/scanned/echo', { body: Buffer.alloc(3_000_000) })).bytes.length, 3_000_000);
      await (await fetch(`http://127.0.0.1:${port}/scanned/endless`)).body.cancel();
      await until(async () => (await send('GET', '/scanned/ip')).json.join() === '127.0.0.1,1');
    });

    it("keeps concurrent requests' small bodies and response headers apart", async (t) => {
      const { send } = await run(t, { scan: { folder: '.' }, pool: { size: 1 } }, { STAMP: '1' }).listening();
      const visit = async (mark) => {
        const { text, headers } = await send('POST', '/scanned/echo', { body: mark, headers: { 'x-stamp': mark } });
        assert.deepEqual([text, headers['x-stamp']], [mark, mark]);
        assert.equal((await send('GET', '/scanned/ip', { headers: { 'x-stamp': mark } })).headers['x-stamp'], mark);
      };
      await Promise.all(Array.from({ length: 40 }, (_, index) => visit(`client ${index}`)));
    });

    it('listens, and refuses a cluster', async (t) => {
      await checkRoutes((await run(t, {}, { LISTEN: '1' }).listening()).send);
      await run(t, { cluster: 2 }, { LISTEN: '1' }).printed(new RegExp(`cluster.* needs Node, and this is ${name}`));
    });
  });
}

it('serverless-http carries headers and bodies', async (t) => {
  const app = await createApp({ components, logger: false }).start();
  t.after(() => app.close());
  const handler = require('serverless-http')(app.handler);
  await checkRoutes(async (method, rawPath, { headers, json } = {}) => {
    const event = {
      version: '2.0',
      rawPath,
      rawQueryString: '',
      headers,
      body: JSON.stringify(json),
      requestContext: { http: { method, sourceIp: '127.0.0.1' } },
    };
    const { statusCode, body } = await handler(event, {});
    return { status: statusCode, json: JSON.parse(body) };
  });
});
