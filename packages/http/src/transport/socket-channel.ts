import { AsyncResource } from 'node:async_hooks';
import { Channel, type ChannelErrorListener, type SocketAddress } from '../channel/channel.js';
import { ChannelClosedError } from '../channel/errors.js';
import type { ChannelPromise } from '../channel/future.js';
import { Deadline } from '../time/deadline.js';
import { OutboundQueue, type QueuedWrite } from './outbound-queue.js';
import { scheduleSend } from './turn.js';
import { writeBatch } from './write-batch.js';
import type { Link } from './link.js';

/** How long a closing channel without a `sendTimeout` waits for a peer that reads nothing. */
const CLOSE_TIMEOUT = 15_000;
/** After its last byte is sent, a channel waits for the peer to close, to be silent this long, or for the limit. */
const LINGER_SILENCE = 500;
const LINGER_LIMIT = 10_000;

const PEER_LEFT = new Set(['ECONNRESET', 'ECONNABORTED', 'EPIPE', 'ETIMEDOUT', 'ENOTCONN', 'EHOSTUNREACH']);

/** A channel on a connected stream socket. It reads Buffers, and writes bytes or strings (as UTF-8). */
export class SocketChannel extends Channel {
  readonly #link: Link;
  readonly #queue = new OutboundQueue();
  /** The batch that the operating system has not yet taken whole. */
  #sending: QueuedWrite | undefined;
  /** The link will call `onSent`. */
  #awaiting = false;
  #scheduled = false;
  #deadline: Deadline | undefined;
  #lingerEnd: number | undefined;
  #failure: unknown;
  #remoteAddress: SocketAddress | undefined;
  #localAddress: SocketAddress | undefined;

  constructor(link: Link, onError?: ChannelErrorListener) {
    super(onError);
    this.#link = link;
    link.open({
      onData: (bytes) => this.#readScope()?.runInAsyncScope(this.#read, this, bytes),
      onLent: (memory, start, end) => this.#readScope()?.runInAsyncScope(this.#readLent, this, memory, start, end),
      onEnd: () => this.reportInputClosed(),
      onSent: () => {
        this.#awaiting = false;
        this.#deadline!.suspend();
        this.#onSent();
      },
      onError: (error) => this.#onError(error),
      onClose: () => this.#onClose(),
    });
  }

  override get remoteAddress(): SocketAddress | undefined {
    return (this.#remoteAddress ??= this.#link.remoteAddress);
  }

  override get localAddress(): SocketAddress | undefined {
    return (this.#localAddress ??= this.#link.localAddress);
  }

  override get encrypted(): boolean {
    return this.#link.encrypted === true;
  }

  get alpnProtocol(): string | undefined {
    return this.#link.alpnProtocol;
  }

  /** Sends one batch: a fast producer with a fast reader must leave turns for other channels. */
  send(): void {
    this.#scheduled = false;
    const link = this.#link;
    if (this.#awaiting || !link.writable) return;
    if (this.#queue.hasFlushed) {
      writeBatch(link, (this.#sending = this.#queue.takeBatch()));
      if (link.commit(false)) this.#onSent();
      else this.#awaitSent();
    } else if (!this.isActive) {
      if (link.commit(true)) this.#linger();
      else this.#awaitSent();
    }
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
    if (this.#awaiting && this.sendTimeout === Infinity) this.#cutAfter(CLOSE_TIMEOUT);
    this.doFlush();
  }

  protected doAbort(): void {
    const link = this.#link;
    // What was flushed earlier in this turn is only waiting for the turn to end.
    if (this.#sending === undefined && this.#queue.hasFlushed && link.writable)
      writeBatch(link, (this.#sending = this.#queue.takeBatch()));
    link.destroy();
  }

  protected doSetReading(reading: boolean): void {
    this.#link.setReading(reading);
  }

  /** @internal */
  override afterPoll(task: () => void): void {
    this.#link.catchUp?.();
    super.afterPoll(task);
  }

  #schedule(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    scheduleSend(this);
  }

  #awaitSent(): void {
    this.#cutAfter(this.isActive || this.sendTimeout !== Infinity ? this.sendTimeout : CLOSE_TIMEOUT);
    this.#awaiting = true;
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
    this.#link.end();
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

  /** Where the handlers of a read run. Undefined if the channel is closing, and the read is dropped. */
  #readScope(): AsyncResource | undefined {
    // One callback brings many connections' reads, and a handler's `enterWith` must not reach the others.
    if (this.isActive) return new AsyncResource('tymbal.read');
    if (this.#lingerEnd !== undefined && this.clock.now() < this.#lingerEnd) this.#cutAfter(LINGER_SILENCE);
    return undefined;
  }

  #read(bytes: Buffer): void {
    this.pipeline.fireChannelRead(bytes);
    this.pipeline.fireChannelReadComplete();
  }

  #readLent(memory: Buffer, start: number, end: number): void {
    this.pipeline.fireLentRead(memory, start, end);
    this.pipeline.fireChannelReadComplete();
  }

  #onError(error: NodeJS.ErrnoException): void {
    this.#failure = error;
    const code = error.code ?? '';
    // A broken TLS record is the peer's doing too.
    if (!PEER_LEFT.has(code) && !code.startsWith('ERR_SSL_')) this.pipeline.fireExceptionCaught(error);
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
