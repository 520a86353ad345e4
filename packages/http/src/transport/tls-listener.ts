import type { Socket } from 'node:net';
import { createServer, type Server, type TlsOptions, type TLSSocket } from 'node:tls';

const HANDSHAKE_TIMEOUT = 10_000;

/** A TLS server, with the connections that are not yet anyone's channel. */
export class TlsListener {
  readonly server: Server;
  /** By both ends' addresses, which are all that a TCP socket and its TLS socket publicly share. */
  readonly #handshakes = new Map<string, { socket: Socket; timer: NodeJS.Timeout }>();

  constructor(options: TlsOptions, onSecure: (socket: TLSSocket) => void) {
    const handshakeTimeout = options.handshakeTimeout ?? HANDSHAKE_TIMEOUT;
    this.server = createServer({ ...options, handshakeTimeout, allowHalfOpen: false });
    this.server.on('connection', (socket: Socket) => this.#watch(socket, handshakeTimeout));
    this.server.on('tlsClientError', (_error, socket) => socket.destroy());
    this.server.on('secureConnection', (socket) => {
      this.#forget(endsOf(socket));
      // Only now: a peer that stops sending within the handshake can never finish it.
      socket.allowHalfOpen = true;
      onSecure(socket);
    });
  }

  cutHandshakes(): void {
    for (const { socket } of this.#handshakes.values()) socket.destroy();
  }

  /** Closes the connections that have sent nothing by then. */
  cutSilentAfter(grace: number): void {
    const cut = (): void => {
      for (const { socket } of this.#handshakes.values()) if (socket.bytesRead === 0) socket.destroy();
    };
    // After a poll, since the timer may be late.
    setTimeout(() => setImmediate(cut), grace).unref();
  }

  #watch(socket: Socket, timeout: number): void {
    if (socket.remotePort === undefined) return void socket.destroy();
    const ends = endsOf(socket);
    // Node's own limit is on silence; this one is on the whole handshake.
    this.#handshakes.set(ends, { socket, timer: setTimeout(() => socket.destroy(), timeout).unref() });
    socket.once('close', () => this.#handshakes.get(ends)?.socket === socket && this.#forget(ends));
  }

  #forget(ends: string): void {
    clearTimeout(this.#handshakes.get(ends)?.timer);
    this.#handshakes.delete(ends);
  }
}

function endsOf(socket: Socket): string {
  return `${socket.remoteAddress} ${socket.remotePort} ${socket.localAddress}`;
}
