import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, it } from 'node:test';
import { connect as connectTls } from 'node:tls';
import { fileURLToPath } from 'node:url';
import { certificate } from '../support/certificate.fixture.js';
import { launch } from '../support/process.fixture.js';

const program = fileURLToPath(new URL('./backlog.fixture.js', import.meta.url));
const start = (t, options) => launch(t, [program], { env: { OPTIONS: JSON.stringify(options) } }).listening();
const request = (ms) => `GET /?ms=${ms} HTTP/1.1\r\nHost: a\r\n\r\n`;

/** Has connections and their requests wait in the system's queue as the signal comes. Gives how each ended. */
async function signalWithWaiting(server, count, ms, secure) {
  server.child.kill('SIGSTOP');
  const place = { port: server.port, host: '127.0.0.1' };
  const sockets = Array.from({ length: count }, () =>
    secure ? connectTls({ ...place, rejectUnauthorized: false }) : connect(place),
  );
  const outcomes = sockets.map((socket) => {
    socket.write(request(ms));
    return socket.toArray().then(
      (pieces) => pieces.join('').slice(-6),
      (error) => error.code,
    );
  });
  await Promise.all(sockets.map((socket) => once(socket, 'connect')));
  server.child.kill('SIGTERM');
  server.child.kill('SIGCONT');
  return new Set(await Promise.all(outcomes));
}

describe('connections that wait to be accepted at SIGTERM', { concurrency: 2 }, () => {
  for (const [name, options] of Object.entries({
    'the default transport': {},
    'beside HTTP/2': { http2: true },
    TLS: { tls: certificate },
    'node:http': { transport: 'node' },
    'node:https': { transport: 'node', tls: certificate },
  })) {
    it(`are served, though that takes over a second: ${name}`, async (t) => {
      const server = await start(t, options);
      assert.deepEqual(await signalWithWaiting(server, 100, 15, options.tls), new Set(['served']));
      assert.equal(await server.exited, 0);
    });
  }

  it('are served while an open connection keeps the event loop busy', async (t) => {
    const server = await start(t, {});
    const busy = connect(server.port, '127.0.0.1').on('error', () => {});
    busy.on('data', (reply) => /connection: close/i.test(reply) || busy.write(request(40)));
    busy.write(request(40));
    await once(busy, 'data');
    assert.deepEqual(await signalWithWaiting(server, 100, 0, false), new Set(['served']));
    assert.equal(await server.exited, 0);
  });
});
