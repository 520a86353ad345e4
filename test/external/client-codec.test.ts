import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { it } from 'node:test';
import { reverseProxy } from '../support/reverse-proxy.fixture.js';
import { nginx } from './programs.fixture.js';

it("speaks to nginx: sized, chunked, HEAD, 304, and nginx's own errors", async (t) => {
  const origin = createServer((request, response) => {
    if (request.url === '/drop') request.socket.destroy();
    else if (request.method === 'POST') request.pipe(response);
    else response.writeHead(Number(request.url.slice(1)), { 'content-length': 5 }).end('sized');
  }).listen(0, '127.0.0.1');
  await once(origin, 'listening');
  t.after(() => origin.close().closeAllConnections());
  const { send } = await reverseProxy(
    t,
    (await nginx(t, [origin.address().port], { serverOptions: 'max_fails=0' })).port,
  );
  const body = 'x'.repeat(40_000);
  for (let round = 0; round < 3; round++) {
    for (const [request, status, text] of [
      [['GET', '/200'], 200, /^sized$/],
      [['HEAD', '/200'], 200, /^$/],
      [['GET', '/304'], 304, /^$/],
      [['POST', '/', { body }], 200, /^x{40000}$/],
      [['POST', '/', { body, headers: { 'transfer-encoding': 'chunked', expect: '100-continue' } }], 200, /^x{40000}$/],
      [['GET', '/drop'], 502, /nginx/],
      [['GET', '/%'], 400, /nginx/],
    ]) {
      const response = await send(...request);
      assert.equal(response.status, status);
      assert.match(response.text, text);
    }
  }
});
