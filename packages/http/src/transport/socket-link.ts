import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import type { SocketAddress } from '../channel/channel.js';
import { readDirectly } from './direct-reading.js';
import { Inbox } from './inbox.js';
import type { Link, LinkEvents } from './link.js';

/** A link on one of Node's sockets, which must allow half-open connections. A plain one that is paused is read directly. */
export class SocketLink implements Link {
  #socket: Socket;
  #events!: LinkEvents;
  #inbox!: Inbox;
  #direct = false;

  constructor(socket: Socket) {
    this.#socket = socket;
  }

  get writable(): boolean {
    return this.#socket.writable;
  }

  get remoteAddress(): SocketAddress | undefined {
    return toAddress(this.#socket.remoteAddress, this.#socket.remotePort);
  }

  get localAddress(): SocketAddress | undefined {
    return toAddress(this.#socket.localAddress, this.#socket.localPort);
  }

  get encrypted(): boolean {
    return 'encrypted' in this.#socket;
  }

  get alpnProtocol(): string | undefined {
    return (this.#socket as Partial<TLSSocket>).alpnProtocol || undefined;
  }

  open(events: LinkEvents): void {
    const given = this.#socket;
    const inbox = (this.#inbox = new Inbox(events));
    const direct = readDirectly(given, (size) => inbox.addLanded(size));
    const socket = (this.#socket = direct ?? given.on('data', (bytes) => inbox.add(bytes)).resume());
    this.#events = events;
    this.#direct = direct !== undefined;
    socket.on('end', () => inbox.end());
    socket.on('close', () => {
      inbox.empty();
      events.onClose();
    });
    socket.on('error', (error) => {
      inbox.empty();
      events.onError(error);
      // Node leaves a socket open after a broken TLS record.
      socket.destroy();
    });
  }

  write(data: string | Uint8Array, more: boolean): void {
    const socket = this.#socket;
    if (more && socket.writableCorked === 0) socket.cork();
    socket.write(data);
  }

  commit(): boolean {
    const socket = this.#socket;
    if (socket.writableCorked > 0) socket.uncork();
    // Most writes are taken at once, and a callback would cost each of them a tick.
    if (socket.destroyed || socket.writableLength === 0) return !socket.destroyed;
    socket.write('', (error) => error || socket.destroyed || this.#events.onSent());
    return false;
  }

  setReading(reading: boolean): void {
    this.#inbox.setOpen(reading);
    if (!reading) this.#socket.pause();
    // `resume` would start reading again a tick later, undoing a pause that came in between.
    else if (this.#direct) this.#socket.read(0);
    else this.#socket.resume();
  }

  end(): void {
    this.#socket.end();
  }

  destroy(): void {
    const socket = this.#socket;
    if (socket.destroyed) return;
    if (socket.writableCorked > 0) socket.uncork();
    // Only an open, plain TCP socket can send a reset.
    if (socket.writable && !this.encrypted && socket.localPort !== undefined) socket.resetAndDestroy();
    else socket.destroy();
  }
}

function toAddress(address: string | undefined, port: number | undefined): SocketAddress | undefined {
  return address === undefined || port === undefined ? undefined : { address, port };
}
