import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { it } from 'node:test';
import { createApp, GetMapping, RestController } from 'tymbal';
import { ByteBuf } from 'tymbal/http';
import { until } from './support/client.fixture.js';
import { reverseProxy } from './support/reverse-proxy.fixture.js';

async function upstream(t, listener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.after(() => server.close().closeAllConnections());
  return { server, ...(await reverseProxy(t, server.address().port)) };
}

it('carries many clients over two connections, and survives an upstream that breaks off', async (t) => {
  const { server, send } = await upstream(t, (incoming, response) => {
    if (incoming.url === '/drop') incoming.socket.destroy();
    else if (incoming.url === '/cut') response.write('half', () => incoming.socket.destroy());
    else incoming.pipe(response);
  });
  let connections = 0;
  server.on('connection', () => connections++);
  const bodies = Array.from({ length: 30 }, (_, index) => String(index).repeat(index * 5000));
  const replies = await Promise.all(bodies.map((body) => send('POST', '/', { body })));
  assert.ok(replies.every((reply, index) => reply.text === bodies[index]));
  assert.equal(connections, 2);
  assert.equal((await send('GET', '/drop')).status, 502);
  await assert.rejects(send('GET', '/cut'));
  assert.equal((await send('POST', '/', { body: 'again' })).text, 'again');
});

it('frees the connection of a client that leaves', async (t) => {
  const { server, port } = await upstream(t, () => {});
  const sent = request({ host: '127.0.0.1', port, agent: false })
    .on('error', () => {})
    .end();
  const [{ socket }] = await once(server, 'request');
  sent.destroy();
  await until(() => socket.destroyed);
});

it('reads the upstream no faster than the client reads', async (t) => {
  const [piece, total] = [Buffer.alloc(2 ** 20), 200];
  let [written, blockedAt] = [0, Infinity];
  const { port } = await upstream(t, async (_incoming, response) => {
    for (; written < total; written++) {
      blockedAt = performance.now();
      if (!response.write(piece)) await once(response, 'drain');
    }
    response.end();
  });
  const [response] = await once(request({ host: '127.0.0.1', port, agent: false }).end(), 'response');
  await until(() => performance.now() - blockedAt > 300);
  assert.ok(written < 50, `${written} MiB were written`);
  let received = 0;
  for await (const chunk of response) received += chunk.length;
  assert.equal(received, total * piece.length);
});

it("serves a ByteBuf as a route's result again and again, on a Unix socket", async (t) => {
  const bytes = new ByteBuf().writeString('bytes');
  @RestController()
  class Bytes {
    @GetMapping('/whole') whole(): ByteBuf {
      return bytes;
    }
    @GetMapping('/pieces') async *pieces() {
      yield bytes;
    }
  }
  const folder = mkdtempSync(join(tmpdir(), 'tymbal-'));
  const socketPath = join(folder, 'app.sock');
  const app = await createApp({ components: [Bytes], logger: false }).listen(socketPath);
  t.after(() => app.close().then(() => rmSync(folder, { recursive: true })));
  for (const path of ['/whole', '/pieces', '/whole']) {
    const [response] = await once(request({ socketPath, path, agent: false }).end(), 'response');
    assert.deepEqual([response.headers['content-type'], await text(response)], ['application/octet-stream', 'bytes']);
  }
});
