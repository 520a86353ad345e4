import type { Server } from 'node:net';
import type { SocketAddress } from '../channel/channel.js';

/** What a link tells its channel. `onClose` comes last, once. */
export interface LinkEvents {
  onData(bytes: Buffer): void;
  /** The same, for bytes that the link overwrites once this has returned. */
  onLent(memory: Buffer, start: number, end: number): void;
  /** The peer has stopped sending. */
  onEnd(): void;
  onSent(): void;
  /** The link closes after this. */
  onError(error: Error): void;
  onClose(): void;
}

/** A connection that only moves bytes. Queues, watermarks and deadlines are its channel's. */
export interface Link {
  /** False after `end`, and once it has begun to close. */
  readonly writable: boolean;
  readonly remoteAddress: SocketAddress | undefined;
  readonly localAddress: SocketAddress | undefined;
  readonly encrypted?: boolean;
  readonly alpnProtocol?: string | undefined;
  /** Starts reading. */
  open(events: LinkEvents): void;
  /** `more` says that another piece follows before `commit`. */
  write(data: string | Uint8Array, more: boolean): void;
  /** Whether what was written counts as sent; with `strict`, only if the system has it all. If not, `onSent` will tell. */
  commit(strict: boolean): boolean;
  setReading(reading: boolean): void;
  /** For a link that another thread reads: has what the system holds now reach the event loop's next poll. */
  catchUp?(): void;
  /** Closes this side. The link closes once the peer has too. */
  end(): void;
  /** Closes at once. Before `end` that is a reset, which cannot be mistaken for the end of a message. */
  destroy(): void;
}

export interface ListenerEvents {
  onLink(link: Link): void;
  onError(error: Error): void;
  onClose(): void;
}

/** Another way to move a server's bytes, such as `@tymbal/native`. */
export interface Transport {
  /** Serves the connections of a server that is listening. */
  takeOver(
    server: Server,
    options: { readonly noDelay: boolean; readonly keepAlive: number | undefined },
    events: ListenerEvents,
  ): { close(): void };
}
