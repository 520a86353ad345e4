import type { Server } from 'node:http';
import { createServer, type ServerOptions } from 'node:https';
import type { Socket } from 'node:net';
import type { NodeListener } from './listener.js';

const endsOf = (socket: Socket): string => `${socket.remoteAddress} ${socket.remotePort} ${socket.localAddress}`;

/** A `node:https` server, with the unfinished handshakes that Node's own `close` would wait for. */
export function createHttpsServer(
  options: ServerOptions,
  listener: NodeListener,
): { server: Server; handshakes: ReadonlyMap<string, Socket> } {
  const handshakes = new Map<string, Socket>();
  const server = createServer(options, listener);
  server.on('connection', (socket: Socket) => {
    const ends = endsOf(socket);
    handshakes.set(ends, socket);
    socket.once('close', () => handshakes.get(ends) === socket && handshakes.delete(ends));
  });
  server.on('secureConnection', (socket) => handshakes.delete(endsOf(socket)));
  // First, so that it is not taken for a malformed request and answered.
  server.prependListener('tlsClientError', (_error, socket) => socket.destroy());
  return { server, handshakes };
}
