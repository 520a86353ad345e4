import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { TlsOptions } from 'node:tls';
import type { Channel, ChannelErrorListener } from '../channel/channel.js';
import { ServerChannel } from './server-channel.js';
import { SocketChannel } from './socket-channel.js';
import { detached } from '../time/detached.js';

/** Node's default of 511 drops connections in a burst. The system lowers this to its own maximum. */
const BACKLOG = 4096;

/** What a {@link ServerBootstrap} does with the connections that it accepts. */
export interface ServerBootstrapOptions {
  /** Fills the pipeline of each new connection. If it returns a promise, reading waits for that. */
  initChannel(channel: Channel): unknown;
  /** Logs the errors that no handler dealt with; `console.error` by default. A peer's reset is not an error. */
  onError?: ChannelErrorListener;
  /**
   * Makes `bind` serve TLS, with the options of `tls.createServer`. A connection becomes a channel once its handshake
   * has succeeded, for which it has `handshakeTimeout` (10 s). One that fails is closed, and is not an error.
   */
  tls?: TlsOptions;
}

/**
 * Starts TCP servers.
 *
 * @example
 * const server = await new ServerBootstrap({
 *   initChannel: (channel) => channel.pipeline.addLast({ channelRead: (ctx, bytes) => ctx.writeAndFlush(bytes) }),
 * }).bind(8888);
 */
export class ServerBootstrap {
  readonly #options: ServerBootstrapOptions;

  constructor(options: ServerBootstrapOptions) {
    if (typeof options?.initChannel !== 'function')
      throw new TypeError('ServerBootstrap needs an initChannel function.');
    this.#options = options;
  }

  /** Listens, on loopback unless `host` says otherwise. Rejects with Node's own error, such as EADDRINUSE. */
  async bind(port: number, host = '127.0.0.1'): Promise<ServerChannel> {
    return detached(() => this.#bind(port, host));
  }

  async #bind(port: number, host: string): Promise<ServerChannel> {
    const { onError, tls } = this.#options;
    if (tls !== undefined) return this.#bindTls(port, host, tls);
    const server = createServer({ allowHalfOpen: true, noDelay: true, pauseOnConnect: true });
    await once(server.listen({ port, host, backlog: BACKLOG }), 'listening');
    const parent = new ServerChannel(server, onError);
    server.on('connection', (socket) => parent.adopt(this.accept(socket)));
    return parent;
  }

  /** Makes a channel of a connection that came some other way, such as one half of `stream.duplexPair()`. */
  accept(connection: Duplex): Channel {
    return detached(() => {
      const channel = new SocketChannel(connection as Socket, this.#options.onError);
      this.#initialise(channel);
      return channel;
    });
  }

  async #bindTls(port: number, host: string, tls: TlsOptions): Promise<ServerChannel> {
    const { TlsListener } = await import('./tls-listener.js');
    const listener = new TlsListener(tls, (socket) => parent.adopt(this.accept(socket)));
    await once(listener.server.listen({ port, host, backlog: BACKLOG }), 'listening');
    const parent: ServerChannel = new ServerChannel(listener.server, this.#options.onError, () =>
      listener.cutHandshakes(),
    );
    return parent;
  }

  #initialise(channel: Channel): void {
    const activate = (): void => {
      if (channel.isActive) channel.pipeline.fireChannelActive();
      channel.resumeReading(this);
    };
    try {
      const result = this.#options.initChannel(channel);
      if (!(result instanceof Promise)) return activate();
      channel.pauseReading(this);
      result.then(activate, (error) => channel.handleUncaught(error));
    } catch (error) {
      channel.handleUncaught(error);
    }
  }
}
