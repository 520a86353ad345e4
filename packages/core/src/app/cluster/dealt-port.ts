import cluster from 'node:cluster';
import { isIPv6 } from 'node:net';
import type { Address } from '../options/address.js';

interface ListeningHandle {
  onconnection?(status: number, connection: unknown): void;
}

type GetServer = (server: unknown, query: { port: number }, done: (errno: number, handle: object) => void) => void;

/**
 * Runs `open` so that the server which it starts gets the primary's connections in place of a port. Every `listen` in
 * a cluster asks `_getServer` for its handle, so this one seam serves all the transports, with or without TLS.
 */
export async function openDealt<T>(
  { host, port }: Address,
  open: () => Promise<T>,
): Promise<{ server: T; accept: (connection: unknown) => void }> {
  const handle: ListeningHandle & Record<string, unknown> = {
    listen: () => 0,
    close() {},
    ref() {},
    unref() {},
    getsockname(out: object): number {
      Object.assign(out, { address: host, port, family: isIPv6(host) ? 'IPv6' : 'IPv4' });
      return 0;
    },
  };
  const seam = cluster as unknown as { _getServer: GetServer };
  const original = seam._getServer;
  seam._getServer = (server, query, done) =>
    query.port === port ? process.nextTick(done, 0, handle) : original.call(cluster, server, query, done);
  try {
    return { server: await open(), accept: (connection) => handle.onconnection!(0, connection) };
  } finally {
    seam._getServer = original;
  }
}
