import { once } from 'node:events';
import { createServer, type AddressInfo, type ListenOptions, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { TlsOptions } from 'node:tls';
import type { Channel, ChannelErrorListener } from '../channel/channel.js';
import { closeAfterBacklog } from './backlog.js';
import { ServerChannel } from './server-channel.js';
import { SocketChannel } from './socket-channel.js';
import { detached } from '../time/detached.js';
import { netOptions, placeOf, type SocketOptions } from './socket-options.js';
import { SocketLink } from './socket-link.js';
import type { Link, Transport } from './link.js';

/** Node's default of 511 drops connections in a burst. The system lowers this to its own maximum. */
const BACKLOG = 4096;

/** What a {@link ServerBootstrap} does with the connections that it accepts. */
export interface ServerBootstrapOptions extends SocketOptions {
  /** Fills the pipeline of each new connection. If it returns a promise, reading waits for that. */
  initChannel(channel: Channel): unknown;
  /** Logs the errors that no handler dealt with; `console.error` by default. A peer's reset is not an error. */
  onError?: ChannelErrorListener;
  /**
   * Makes `bind` serve TLS, with the options of `tls.createServer`. A connection becomes a channel once its handshake
   * has succeeded, for which it has `handshakeTimeout` (10 s). One that fails is closed, and is not an error.
   */
  tls?: TlsOptions;
  /** How many connections may wait to be accepted; 4,096 by default. */
  backlog?: number;
  /** Moves the bytes in place of Node's sockets: `nativeTransport()` from `@tymbal/native`. Not with `tls`. */
  transport?: Transport;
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
    if (options.tls && options.transport)
      throw new TypeError('A ServerBootstrap cannot have both tls and a transport.');
    if (!Number.isInteger(options.backlog ?? 1) || options.backlog! < 1)
      throw new RangeError(`backlog must be a whole number of at least 1, but is ${options.backlog}.`);
    netOptions(options);
    this.#options = options;
  }

  /** Listens, on loopback unless `host` says otherwise. Rejects with Node's own error, such as EADDRINUSE. */
  bind(port: number, host?: string): Promise<ServerChannel>;
  /** Listens on a Unix socket, and removes its file on closing. */
  bind(path: string): Promise<ServerChannel>;
  async bind(port: number | string, host = '127.0.0.1'): Promise<ServerChannel> {
    return detached(() => this.#bind({ ...placeOf(port, host), backlog: this.#options.backlog ?? BACKLOG }));
  }

  async #bind(place: ListenOptions): Promise<ServerChannel> {
    const { onError, tls, transport } = this.#options;
    const options = netOptions(this.#options);
    const adopt = (socket: Socket): void => parent.adopt(this.accept(socket));
    const secure = tls && new (await import('./tls-listener.js')).TlsListener({ ...options, ...tls }, adopt);
    const server = secure?.server ?? createServer({ ...options, allowHalfOpen: true, pauseOnConnect: true });
    await once(server.listen(place), 'listening');
    const bound = server.address() as AddressInfo | string;
    const address =
      typeof bound === 'string' ? { address: bound, port: 0 } : { address: bound.address, port: bound.port };
    const parent: ServerChannel = new ServerChannel(address, onError, ({ onError, onClose }) => {
      let port: { close(): void } = server;
      if (transport === undefined) {
        if (secure === undefined) server.on('connection', adopt);
        server.on('error', onError).on('close', onClose);
      } else {
        const keepAlive = options.keepAlive ? options.keepAliveInitialDelay : undefined;
        port = transport.takeOver(
          server,
          { noDelay: options.noDelay, keepAlive },
          { onError, onClose, onLink: (link) => parent.adopt(this.#open(link)) },
        );
      }
      let isOpen = true;
      let isCut = false;
      const closePort = (): void => {
        if (isOpen) port.close();
        isOpen = false;
      };
      return {
        close() {
          isCut = true;
          closePort();
          secure?.cutHandshakes();
        },
        async finish(grace) {
          // A transport that accepts by itself takes the waiting connections as it closes.
          await closeAfterBacklog(server, closePort);
          if (isCut) secure?.cutHandshakes();
          else secure?.cutSilentAfter(grace);
        },
      };
    });
    return parent;
  }

  /** Makes a channel of a connection that came some other way, such as one half of `stream.duplexPair()`. */
  accept(connection: Duplex): Channel {
    return this.#open(new SocketLink(connection as Socket));
  }

  #open(link: Link): Channel {
    return detached(() => {
      const channel = new SocketChannel(link, this.#options.onError);
      this.#initialise(channel);
      return channel;
    });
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
