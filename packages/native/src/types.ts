// The shapes of @tymbal/http's `Transport`, repeated so that this package works beside any copy of that one. A test holds
// the two to each other.
import type { Server } from 'node:net';

export interface SocketAddress {
  readonly address: string;
  readonly port: number;
}

export interface LinkEvents {
  onData(bytes: Buffer): void;
  /** The same, for bytes that the link overwrites once this has returned. */
  onLent(memory: Buffer, start: number, end: number): void;
  onEnd(): void;
  onSent(): void;
  onError(error: Error): void;
  onClose(): void;
}

export interface Link {
  readonly writable: boolean;
  readonly remoteAddress: SocketAddress | undefined;
  readonly localAddress: SocketAddress | undefined;
  open(events: LinkEvents): void;
  write(data: string | Uint8Array): void;
  commit(strict: boolean): boolean;
  setReading(reading: boolean): void;
  catchUp?(): void;
  end(): void;
  destroy(): void;
}

export interface ListenerEvents {
  onLink(link: Link): void;
  onError(error: Error): void;
  onClose(): void;
}

export interface Transport {
  takeOver(
    server: Server,
    options: { readonly noDelay: boolean; readonly keepAlive: number | undefined },
    events: ListenerEvents,
  ): { close(): void };
}
