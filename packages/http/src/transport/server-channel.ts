import { Channel, type ChannelErrorListener, type SocketAddress } from '../channel/channel.js';
import type { ChannelFuture } from '../channel/future.js';
import type { ListenerEvents } from './link.js';

/** @internal */
export interface Listener {
  /** May be called again, and during `finish`. */
  close(): void;
  finish(grace: number): Promise<void>;
}

/** A listening socket. `close()` stops accepting and closes the children; its future succeeds when all have closed. */
export class ServerChannel extends Channel {
  /** The port that was bound: the one that the system chose, if 0 was asked for. For a Unix socket it is 0. */
  readonly port: number;
  readonly #listener: Listener;
  readonly #address: SocketAddress;
  readonly #children = new Set<Channel>();
  #aborted = false;
  #accepting = true;
  #listening = true;
  #finishing: Promise<void> | undefined;

  /** @internal */
  constructor(
    address: SocketAddress,
    onError: ChannelErrorListener | undefined,
    listen: (events: Omit<ListenerEvents, 'onLink'>) => Listener,
  ) {
    super(onError);
    this.port = address.port;
    this.#address = address;
    this.#listener = listen({
      // A failed accept, as when file descriptors run out, must not end the server.
      onError: (error) => this.logError(error),
      onClose: () => {
        this.#accepting = this.#listening = false;
        this.#finishIfEmpty();
      },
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
    if (this.#accepting) this.#listener.close();
    this.#accepting = false;
    return this.closeFuture;
  }

  /**
   * Takes the connections that wait to be accepted, which `stopAccepting` may reset, and resolves once it has freed the
   * port. TLS handshakes go on, except those that have not begun after `grace` milliseconds.
   */
  finishAccepting(grace = 0): Promise<void> {
    return (this.#finishing ??= this.#listener.finish(grace));
  }

  /** @internal */
  adopt(child: Channel): void {
    this.#children.add(child);
    // It may have been accepted just before the port closed.
    if (this.#aborted) child.abort();
    else if (!this.isActive) child.close();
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
    this.#aborted = true;
    this.stopAccepting();
    for (const child of this.#children) child.abort();
  }

  protected doSetReading(): void {}

  #finishIfEmpty(): void {
    if (!this.#listening && this.#children.size === 0) this.reportClosed();
  }
}
