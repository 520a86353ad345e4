import type { AddressInfo, Server } from 'node:net';
import { Channel, type ChannelErrorListener, type SocketAddress } from '../channel/channel.js';
import type { ChannelFuture } from '../channel/future.js';

/** A listening socket. `close()` stops accepting and closes the children; its future succeeds when all have closed. */
export class ServerChannel extends Channel {
  /** The port that was bound: the one that the system chose, if 0 was asked for. */
  readonly port: number;
  readonly #server: Server;
  readonly #address: SocketAddress;
  readonly #children = new Set<Channel>();
  readonly #onStop: (() => void) | undefined;
  #accepting = true;
  #listening = true;

  /** @internal */
  constructor(server: Server, onError: ChannelErrorListener | undefined, onStop?: () => void) {
    super(onError);
    this.#onStop = onStop;
    const { address, port } = server.address() as AddressInfo;
    this.port = port;
    this.#server = server;
    this.#address = { address, port };
    // A failed accept, as when file descriptors run out, must not end the server.
    server.on('error', (error) => this.logError(error));
    server.on('close', () => {
      this.#accepting = this.#listening = false;
      this.#finishIfEmpty();
    });
  }

  override get localAddress(): SocketAddress {
    return this.#address;
  }

  /** The accepted channels that are still open. */
  get children(): ReadonlySet<Channel> {
    return this.#children;
  }

  /** Frees the port and leaves the children open, but not unfinished TLS handshakes. Succeeds when the last of them has closed. */
  stopAccepting(): ChannelFuture {
    if (this.#accepting) this.#server.close();
    this.#onStop?.();
    this.#accepting = false;
    return this.closeFuture;
  }

  /** @internal */
  adopt(child: Channel): void {
    this.#children.add(child);
    child.closeFuture.addListener(() => {
      this.#children.delete(child);
      this.#finishIfEmpty();
    });
  }

  protected doWrite(): void {
    throw new TypeError('A server channel cannot be written to: write to its children.');
  }

  protected doFlush(): void {}

  protected doClose(): void {
    this.stopAccepting();
    for (const child of this.#children) child.close();
  }

  protected doAbort(): void {
    this.stopAccepting();
    for (const child of this.#children) child.abort();
  }

  protected doSetReading(): void {}

  #finishIfEmpty(): void {
    if (!this.#listening && this.#children.size === 0) this.reportClosed();
  }
}
