import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** Drivers send BEGIN and COMMIT as simple queries: a Q, a length, and the text. */
const holds = (chunk, pattern) => pattern.test(chunk.toString('latin1'));
const BEGIN = /Q\0[^]{3}(begin|start transaction)/i;
const COMMIT = /Q\0[^]{3}commit/i;

/**
 * Stands between a driver and PostgreSQL, and cuts connections. A transaction that has sent the words `lost before` or
 * `lost after` is cut at its COMMIT, before the server sees it or once the server has answered. `chance(moment)` can ask
 * for the same at any `begin`, `before` or `after`.
 */
export async function postgresRelay(t, url) {
  const target = new URL(url);
  const sockets = new Set();
  const relay = { url: undefined, chance: () => false, cuts: 0 };
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host: '127.0.0.1', port: Number(target.port), noDelay: true });
    let marked;
    let hidesAnswer = false;
    const close = () => [client, upstream].forEach((socket) => socket.destroy());
    const cut = () => {
      relay.cuts++;
      close();
    };
    for (const socket of [client, upstream]) {
      sockets.add(socket);
      socket.on('error', close).on('close', () => {
        sockets.delete(socket);
        close();
      });
    }
    client.on('data', (chunk) => {
      if (holds(chunk, BEGIN)) {
        marked = undefined;
        if (relay.chance('begin')) return cut();
      }
      marked = /lost (before|after)/.exec(chunk.toString('latin1'))?.[1] ?? marked;
      if (holds(chunk, COMMIT)) {
        if (marked === 'before' || relay.chance('before')) return cut();
        hidesAnswer = marked === 'after' || relay.chance('after');
      }
      upstream.write(chunk);
    });
    upstream.on('data', (chunk) => (hidesAnswer ? cut() : client.write(chunk)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  relay.url = Object.assign(new URL(url), { port: server.address().port }).href;
  return relay;
}
