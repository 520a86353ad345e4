import { once } from 'node:events';
import { createRequire } from 'node:module';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { root } from '../support/process.fixture.js';
import { daemon, freePort, temporaryFolder } from './programs.fixture.js';

export const keyvRedis = createRequire(join(root, 'test/outside/package.json'))('@keyv/redis');

/** An empty server on loopback that saves nothing, and ends with the test. */
export async function redis(t) {
  const port = await freePort();
  const args = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--dir', temporaryFolder(t)];
  return { ...(await daemon(t, 'redis-server', args, port)), url: `redis://127.0.0.1:${port}` };
}

/** A way to the server that holds each piece back by `delay()`, in order. While `down`, it cuts whoever sends anything. */
export async function redisRelay(t, server, delay = () => 0) {
  const sockets = new Set();
  const relay = { down: false, url: '' };
  const listener = createServer({ noDelay: true }, (near) => {
    const far = connect({ port: server.port, host: '127.0.0.1', noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      let sent = Promise.resolve();
      sockets.add(from);
      from.on('error', () => {}).on('close', () => to.destroy());
      from.on('data', (chunk) => {
        if (relay.down) return from.destroy();
        const due = new Promise((resolve) => setTimeout(resolve, delay()));
        sent = Promise.all([sent, due]).then(() => void to.write(chunk));
      });
    }
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  t.after(() => {
    listener.close();
    for (const socket of sockets) socket.destroy();
  });
  relay.url = `redis://127.0.0.1:${listener.address().port}`;
  return relay;
}
