import { once } from 'node:events';
import type { ChannelErrorListener } from '../channel/channel.js';
import { DatagramChannel } from './datagram-channel.js';
import { detached } from '../time/detached.js';

/** How a {@link DatagramBootstrap} sets up its channels. */
export interface DatagramBootstrapOptions {
  /** Fills the pipeline, which all peers share. If it returns a promise, `bind` waits for that. */
  initChannel(channel: DatagramChannel): unknown;
  /** Allows packets to a broadcast address (SO_BROADCAST). */
  broadcast?: boolean;
  /** How much may wait to be sent, each packet counting 128 bytes more than its data; 1 MiB by default. */
  maxQueuedBytes?: number;
  /** Logs the errors that no handler dealt with; `console.error` by default. */
  onError?: ChannelErrorListener;
}

/**
 * Opens UDP channels, for servers and clients alike.
 *
 * @example
 * const echo: ChannelHandler<DatagramPacket> = {
 *   channelRead: (ctx, packet) => ctx.writeAndFlush(packet.reply(packet.data)),
 * };
 * await new DatagramBootstrap({ initChannel: (channel) => channel.pipeline.addLast(echo) }).bind(9999);
 */
export class DatagramBootstrap {
  readonly #options: DatagramBootstrapOptions;
  readonly #maxQueuedBytes: number;

  constructor(options: DatagramBootstrapOptions) {
    if (typeof options?.initChannel !== 'function') {
      throw new TypeError('DatagramBootstrap needs an initChannel function.');
    }
    const { maxQueuedBytes = 1024 * 1024 } = options;
    if (!Number.isInteger(maxQueuedBytes) || maxQueuedBytes < 1) {
      throw new RangeError(`maxQueuedBytes must be a whole number of at least 1, but is ${maxQueuedBytes}.`);
    }
    this.#options = options;
    this.#maxQueuedBytes = maxQueuedBytes;
  }

  /**
   * Binds, on loopback unless `host` says otherwise; the host decides between IPv4 and IPv6. Rejects with Node's own
   * error, such as EADDRINUSE, or with what `initChannel` threw, and then leaves the port free.
   */
  async bind(port: number, host = '127.0.0.1'): Promise<DatagramChannel> {
    // Node would bind some other port, and every interface.
    if (!Number.isInteger(port) || port < 0 || port > 65_535) {
      throw new RangeError(`A port is a whole number from 0 to 65535, but got ${port}.`);
    }
    if (!host) throw new TypeError("The host is empty. To bind every interface, say '0.0.0.0' or '::'.");
    const [{ createSocket }, { lookup }] = await Promise.all([import('node:dgram'), import('node:dns/promises')]);
    const { address, family } = await lookup(host);
    const socket = detached(() => createSocket(family === 6 ? 'udp6' : 'udp4'));
    try {
      const listening = once(socket, 'listening');
      socket.bind(port, address);
      await listening;
      if (this.#options.broadcast) socket.setBroadcast(true);
    } catch (error) {
      socket.close();
      throw error;
    }
    return this.#initialise(new DatagramChannel(socket, this.#maxQueuedBytes, this.#options.onError));
  }

  async #initialise(channel: DatagramChannel): Promise<DatagramChannel> {
    channel.pauseReading(this);
    try {
      await this.#options.initChannel(channel);
    } catch (error) {
      channel.abort();
      await channel.closeFuture;
      throw error;
    }
    if (channel.isActive) channel.pipeline.fireChannelActive();
    channel.resumeReading(this);
    return channel;
  }
}
