import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { Channel, type ChannelErrorListener, type SocketAddress } from '../channel/channel.js';
import { ChannelClosedError } from '../channel/errors.js';
import type { ChannelPromise } from '../channel/future.js';
import { Deadline } from '../time/deadline.js';
import { readDirectly } from './direct-reading.js';
import { OutboundQueue, type QueuedWrite } from './outbound-queue.js';
import { scheduleSend } from './send-schedule.js';
import { writeBatch } from './write-batch.js';

/** How long a closing channel without a `sendTimeout` waits for a peer that reads nothing. */
const CLOSE_TIMEOUT = 15_000;
/** After its last byte is sent, a channel waits for the peer to close, to be silent this long, or for the limit. */
const LINGER_SILENCE = 500;
const LINGER_LIMIT = 10_000;

const PEER_LEFT = new Set(['ECONNRESET', 'ECONNABORTED', 'EPIPE', 'ETIMEDOUT', 'ENOTCONN', 'EHOSTUNREACH']);

/** A channel on a connected stream socket. It reads Buffers, and writes bytes or strings (as UTF-8). */
export class SocketChannel extends Channel {
  readonly #socket: Socket;
  readonly #direct: boolean;
  readonly #queue = new OutboundQueue();
  /** The batch that the operating system has not yet taken whole. */
  #sending: QueuedWrite | undefined;
  #scheduled = false;
  #deadline: Deadline | undefined;
  #lingerEnd: number | undefined;
  #failure: unknown;
  #remoteAddress: SocketAddress | undefined;
  #localAddress: SocketAddress | undefined;

  /** The socket must allow half-open connections. A plain TCP one that is paused is read directly. */
  constructor(given: Socket, onError?: ChannelErrorListener) {
    super(onError);
    const onData = (bytes: Buffer): void => this.#onData(bytes);
    const socket = (this.#socket = readDirectly(given, onData) ?? given.on('data', onData).resume());
    this.#direct = socket !== given;
    socket.on('end', () => this.reportInputClosed());
    socket.on('error', (error) => this.#onError(error));
    socket.on('close', () => this.#onClose());
  }

  override get remoteAddress(): SocketAddress | undefined {
    return (this.#remoteAddress ??= toAddress(this.#socket.remoteAddress, this.#socket.remotePort));
  }

  override get localAddress(): SocketAddress | undefined {
    return (this.#localAddress ??= toAddress(this.#socket.localAddress, this.#socket.localPort));
  }

  override get encrypted(): boolean {
    return 'encrypted' in this.#socket;
  }

  get alpnProtocol(): string | undefined {
    return (this.#socket as Partial<TLSSocket>).alpnProtocol || undefined;
  }

  /** Sends one batch: a fast producer with a fast reader must leave turns for other channels. */
  send(): void {
    this.#scheduled = false;
    const socket = this.#socket;
    if (this.#sending !== undefined || !socket.writable) return;
    if (!this.#queue.hasFlushed) {
      if (!this.isActive) this.#linger();
      return;
    }
    writeBatch(socket, (this.#sending = this.#queue.takeBatch()));
    if (socket.destroyed) return;
    // Most writes are taken at once, and a callback would cost each of them a tick.
    if (socket.writableLength === 0) this.#onSent();
    else this.#awaitSent();
  }

  protected doWrite(message: unknown, promise: ChannelPromise): void {
    if (typeof message !== 'string' && !(message instanceof Uint8Array)) {
      const kind = message?.constructor?.name ?? typeof message;
      throw new TypeError(`A socket takes strings and bytes, but got ${kind}: the pipeline lacks an encoder for it.`);
    }
    this.reportQueued(this.queuedBytes + this.#queue.add(message, promise));
  }

  protected doFlush(): void {
    this.#queue.markFlushed();
    this.#schedule();
  }

  protected doClose(): void {
    this.doSetReading(true);
    if (this.#sending !== undefined && this.sendTimeout === Infinity) this.#cutAfter(CLOSE_TIMEOUT);
    this.doFlush();
  }

  protected doAbort(): void {
    const socket = this.#socket;
    if (socket.destroyed) return;
    // What was flushed earlier in this turn is only waiting for the turn to end.
    if (this.#sending === undefined && this.#queue.hasFlushed && socket.writable) {
      writeBatch(socket, (this.#sending = this.#queue.takeBatch()));
    }
    // A reset, unlike a FIN, cannot be mistaken for the end of a message. Only an open, plain TCP socket can send one.
    if (socket.writable && !this.encrypted && socket.localPort !== undefined) socket.resetAndDestroy();
    else socket.destroy();
  }

  protected doSetReading(reading: boolean): void {
    if (!reading) this.#socket.pause();
    // `resume` would start reading again a tick later, undoing a pause that came in between.
    else if (this.#direct) this.#socket.read(0);
    else this.#socket.resume();
  }

  #schedule(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    scheduleSend(this);
  }

  #awaitSent(): void {
    this.#cutAfter(this.isActive || this.sendTimeout !== Infinity ? this.sendTimeout : CLOSE_TIMEOUT);
    this.#socket.write('', (error) => {
      if (error || this.#socket.destroyed) return;
      this.#deadline!.suspend();
      this.#onSent();
    });
  }

  #onSent(): void {
    let size = 0;
    const batch = this.#sending;
    for (let write = batch; write !== undefined; write = write.next) size += write.data.length;
    this.#sending = undefined;
    if (this.#queue.hasFlushed || !this.isActive) this.#schedule();
    this.reportQueued(this.queuedBytes - size);
    for (let write = batch; write !== undefined; write = write.next) write.promise?.succeed();
  }

  /** Closing with input unread would reset the connection and could destroy the last output (RFC 9112, 9.6). */
  #linger(): void {
    this.#socket.end();
    this.#lingerEnd = this.clock.now() + LINGER_LIMIT;
    this.#cutAfter(LINGER_SILENCE);
    this.reportInactive();
  }

  #cutAfter(delay: number): void {
    this.#deadline ??= new Deadline(this.clock, () => {
      if (this.#lingerEnd === undefined) this.#failure = new Error('The peer stopped reading.');
      this.abort();
    });
    this.#deadline.set(delay);
  }

  #onData(bytes: Buffer): void {
    if (this.isActive) {
      this.pipeline.fireChannelRead(bytes);
      this.pipeline.fireChannelReadComplete();
    } else if (this.#lingerEnd !== undefined && this.clock.now() < this.#lingerEnd) {
      this.#cutAfter(LINGER_SILENCE);
    }
  }

  #onError(error: NodeJS.ErrnoException): void {
    this.#failure = error;
    const code = error.code ?? '';
    // A broken TLS record is the peer's doing, and Node leaves such a socket open.
    if (code.startsWith('ERR_SSL_')) this.#socket.destroy();
    else if (!PEER_LEFT.has(code)) this.pipeline.fireExceptionCaught(error);
  }

  #onClose(): void {
    this.#deadline?.cancel();
    this.reportInactive();
    let error: ChannelClosedError | undefined;
    for (const list of [this.#sending, this.#queue.takeAll()]) {
      for (let write = list; write !== undefined; write = write.next) {
        write.promise?.fail((error ??= new ChannelClosedError(this.#failure)));
      }
    }
    this.#sending = undefined;
    this.reportQueued(0);
    this.reportClosed();
  }
}

function toAddress(address: string | undefined, port: number | undefined): SocketAddress | undefined {
  return address === undefined || port === undefined ? undefined : { address, port };
}
