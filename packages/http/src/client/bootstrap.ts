import { connect, isIP, isIPv6, type LookupFunction, type Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type { Channel, ChannelErrorListener } from '../channel/channel.js';
import { ChannelClosedError } from '../channel/errors.js';
import { type ChannelFuture, ChannelPromise } from '../channel/future.js';
import { SocketChannel } from '../transport/socket-channel.js';
import { ConnectError, ConnectTimeoutError } from './errors.js';
import { checkTimeLimit, limitTime } from './time-limit.js';
import { detached } from '../time/detached.js';
import { netOptions, placeOf, type SocketOptions } from '../transport/socket-options.js';
import { SocketLink } from '../transport/socket-link.js';

/** How a {@link Bootstrap} connects, and what it does with each connection. */
export interface BootstrapOptions extends SocketOptions {
  /** Fills the pipeline of each new connection. If it returns a promise, reading and `connect` wait for that. */
  initChannel(channel: Channel): unknown;
  /** `true`, or options of `tls.connect` such as `ca`. The host is sent as SNI, and the certificate must match it. */
  tls?: boolean | Omit<ConnectionOptions, 'host' | 'port' | 'path' | 'socket' | 'lookup' | 'timeout'>;
  /** Milliseconds for name resolution, connecting, the handshake and `initChannel` together; 10,000 by default. */
  connectTimeout?: number;
  /** The address and the port to connect from. */
  localAddress?: string;
  localPort?: number;
  /** Resolves names in place of `dns.lookup`. It is asked for `all` addresses. */
  lookup?: LookupFunction;
  /** Logs the errors that no handler dealt with; `console.error` by default. */
  onError?: ChannelErrorListener;
}

/**
 * Makes TCP and TLS connections.
 *
 * @example
 * const channel = await new Bootstrap({
 *   initChannel: (channel) => channel.pipeline.addLast({ channelRead: (ctx, bytes) => console.log(bytes) }),
 * }).connect(8888, 'localhost');
 */
export class Bootstrap {
  readonly #options: BootstrapOptions;
  readonly #timeout: number;

  constructor(options: BootstrapOptions) {
    if (typeof options?.initChannel !== 'function') throw new TypeError('Bootstrap needs an initChannel function.');
    netOptions(options);
    const { localPort = 0 } = options;
    if (!Number.isInteger(localPort) || localPort < 0 || localPort > 65_535)
      throw new RangeError(`localPort must be from 0 to 65,535, but is ${localPort}.`);
    this.#options = options;
    this.#timeout = checkTimeLimit('connectTimeout', options.connectTimeout ?? 10_000);
  }

  /**
   * Succeeds after `channelActive`. Fails with a {@link ConnectError}, a {@link ConnectTimeoutError} or what
   * `initChannel` threw. A future that fails or is cancelled leaves no socket behind.
   */
  connect(port: number, host?: string): ChannelFuture<Channel>;
  /** Connects to a Unix socket. */
  connect(path: string): ChannelFuture<Channel>;
  connect(port: number | string, host = '127.0.0.1'): ChannelFuture<Channel> {
    const promise = new ChannelPromise<Channel>();
    const target =
      'path' in placeOf(port, host) ? String(port) : isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;
    const fail = (error: Error): void => void promise.fail(new ConnectError(target, error));
    limitTime(promise, this.#timeout, () => promise.fail(new ConnectTimeoutError(target, this.#timeout)));
    detached(() => this.#dial(port, host, promise, fail)).catch(fail);
    return promise;
  }

  async #dial(
    port: number | string,
    host: string,
    promise: ChannelPromise<Channel>,
    fail: (error: Error) => void,
  ): Promise<void> {
    const { noDelay, keepAlive, keepAliveInitialDelay } = netOptions(this.#options);
    const { tls, lookup, localAddress, localPort } = this.#options;
    const secure = tls ? await import('node:tls') : undefined;
    if (promise.isDone) return;
    const route = {
      ...placeOf(port, host),
      localAddress,
      localPort,
      lookup,
      autoSelectFamily: true,
      allowHalfOpen: true,
    };
    // SNI carries names only (RFC 6066, 3). A plain socket starts paused, so that its channel can read it directly.
    const socket: Socket = secure
      ? secure.connect({ servername: isIP(host) ? undefined : host, ...(tls === true ? {} : tls), ...route })
      : connect(route).pause();
    const discard = (): void => void socket.destroy();
    promise.addListener(discard);
    socket.on('error', fail).once(secure ? 'secureConnect' : 'connect', () => {
      promise.removeListener(discard);
      this.#initialise(socket.setNoDelay(noDelay).setKeepAlive(keepAlive, keepAliveInitialDelay), promise).catch(
        (error) => promise.fail(error),
      );
    });
  }

  async #initialise(socket: Socket, promise: ChannelPromise<Channel>): Promise<void> {
    const channel = new SocketChannel(new SocketLink(socket), this.#options.onError);
    promise.channel = channel;
    promise.addListener(() => promise.isSuccess || channel.abort());
    const result = this.#options.initChannel(channel);
    if (result instanceof Promise) {
      channel.pauseReading(this);
      await result;
    }
    if (!channel.isActive) throw new ChannelClosedError();
    channel.pipeline.fireChannelActive();
    channel.resumeReading(this);
    promise.succeed(channel);
  }
}
