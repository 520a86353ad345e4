import type { ServerHttp2Stream } from 'node:http2';
import { Channel, type ChannelErrorListener, type SocketAddress } from '../channel/channel.js';
import { ChannelClosedError } from '../channel/errors.js';
import type { ChannelPromise } from '../channel/future.js';
import { HttpContent, NO_BYTES } from '../message/content.js';
import { Deadline } from '../time/deadline.js';
import { alpnProtocolOf } from '../transport/alpn.js';
import type { RequestHead } from './request-head.js';
import { ResponseHead } from './response-head.js';

/** The most that Node is given at once, so that a slow reader's progress shows and the session's memory is bounded. */
const SLICE = 64 * 1024;
/** How much of an answered request's body is dropped, and for how long, before the client is told to stop. */
const DISCARD_LIMIT = 256 * 1024;
const DISCARD_TIME = 1000;

export const NO_ERROR = 0;

interface Write {
  readonly head: ResponseHead | undefined;
  data: Buffer;
  readonly last: boolean;
  readonly promise: ChannelPromise;
}

/** One HTTP/2 stream. It closes when its response is complete, or when either side resets it. */
export class StreamChannel extends Channel {
  /** Whether the client ended the stream, or made it fail, before its response had been written. */
  abandoned = true;
  readonly #parent: Channel;
  readonly #stream: ServerHttp2Stream;
  readonly #queue: Write[] = [];
  readonly #deadline = new Deadline(this.clock, () => (this.#sent ? this.#stopUpload() : this.abort()));
  #flushed = 0;
  #sending: Write[] | undefined;
  #complete = false;
  #sent = false;
  #discarded = 0;

  constructor(parent: Channel, stream: ServerHttp2Stream, onError: ChannelErrorListener | undefined) {
    super(onError, parent.clock);
    this.#parent = parent;
    this.#stream = stream;
    // Each error is a reset or a lost connection, and `close` follows.
    stream.on('error', () => {});
    stream.on('aborted', () => this.cut());
    stream.on('close', () => this.cut());
  }

  override get remoteAddress(): SocketAddress | undefined {
    return this.#parent.remoteAddress;
  }

  override get localAddress(): SocketAddress | undefined {
    return this.#parent.localAddress;
  }

  override get encrypted(): boolean {
    return this.#parent.encrypted;
  }

  get alpnProtocol(): string | undefined {
    return alpnProtocolOf(this.#parent);
  }

  start(head: RequestHead): void {
    const stream = this.#stream;
    this.pipeline.fireChannelActive();
    this.#read(head);
    // Node destroys a stream whose input has been read as soon as it closes, and makes an error for the last write.
    if (stream.endAfterHeaders) return;
    stream.on('data', (data: Buffer) => {
      if (!this.#sent) this.#read(new HttpContent(data, false));
      else if ((this.#discarded += data.length) > DISCARD_LIMIT) this.#stopUpload();
    });
    // Node ends the input of a stream that was reset too, and that body is not whole.
    stream.on('end', () => stream.closed || this.#read(new HttpContent(NO_BYTES, true)));
  }

  /** Lets go of a stream that is gone. */
  cut(): void {
    if (this.closeFuture.isDone) return;
    // Not from within Node's own closing of the stream, which is what emits `aborted`.
    this.clock.soon(() => this.#stream.destroy());
    this.#deadline.cancel();
    this.reportInactive();
    // A stream that ends in order may close before Node reports its last write.
    const delivered = this.#sending?.at(-1)?.last && this.#stream.closed && this.#stream.rstCode === NO_ERROR;
    for (const { promise } of [...(this.#sending ?? []), ...this.#queue.splice(0)]) {
      if (delivered) promise.succeed();
      else promise.fail(new ChannelClosedError());
    }
    this.#flushed = 0;
    this.reportQueued(0);
    this.reportClosed();
  }

  protected doWrite(message: unknown, promise: ChannelPromise): void {
    let write: Write;
    if (message instanceof ResponseHead) {
      write = { head: message, data: NO_BYTES, last: message.endsStream, promise };
    } else if (message instanceof HttpContent && typeof message.data !== 'string') {
      write = { head: undefined, data: message.data, last: message.last, promise };
    } else {
      throw new TypeError('An HTTP/2 stream takes only HttpResponse and HttpContent, through its `http` handler.');
    }
    this.#queue.push(write);
    if (write.last) {
      this.#complete = true;
      this.abandoned = false;
    }
    this.reportQueued(this.queuedBytes + write.data.length);
  }

  protected doFlush(): void {
    this.#flushed = this.#queue.length;
    this.#send();
  }

  protected doClose(): void {
    if (this.#complete) this.doFlush();
    else this.doAbort();
  }

  protected doAbort(): void {
    this.abandoned = false;
    // `close(code)` would first end the body as if it were whole. The wait lets out what was flushed in this turn.
    this.clock.afterPoll(() => this.#stream.destroy(new Error('The stream was aborted.')));
  }

  protected doSetReading(reading: boolean): void {
    if (reading) this.#stream.resume();
    else if (!this.#sent) this.#stream.pause();
  }

  #read(message: unknown): void {
    if (!this.isActive) return;
    this.pipeline.fireChannelRead(message);
    this.pipeline.fireChannelReadComplete();
  }

  #send(): void {
    const stream = this.#stream;
    while (this.#sending === undefined && this.#flushed > 0 && !stream.destroyed && !stream.closed) {
      if (this.#queue[0]!.head === undefined) return this.#sendData();
      const { head, last, promise } = this.#queue.shift()!;
      this.#flushed--;
      if (head!.interim) stream.additionalHeaders(head!.fields);
      else stream.respond(head!.fields, { endStream: last });
      if (last) this.#onAnswered();
      promise.succeed();
    }
  }

  #sendData(): void {
    const queue = this.#queue;
    let [count, size] = [0, 0];
    while (count < this.#flushed && size + queue[count]!.data.length <= SLICE) size += queue[count++]!.data.length;
    const batch = (this.#sending = queue.splice(0, count));
    this.#flushed -= count;
    let data: Buffer;
    if (count === 0) {
      data = queue[0]!.data.subarray(0, SLICE);
      queue[0]!.data = queue[0]!.data.subarray(SLICE);
    } else {
      data = count === 1 ? batch[0]!.data : Buffer.concat(batch.map((write) => write.data));
    }
    const last = batch.at(-1)?.last;
    this.#deadline.set(this.sendTimeout);
    this.#stream.write(data, (error) => {
      if (error || this.closeFuture.isDone) return;
      this.#deadline.suspend();
      this.#sending = undefined;
      if (last) this.#onAnswered();
      else this.#send();
      this.reportQueued(this.queuedBytes - data.length);
      for (const write of batch) write.promise.succeed();
    });
    if (last) this.#stream.end();
  }

  #onAnswered(): void {
    this.#sent = true;
    this.#stream.resume();
    this.#deadline.set(DISCARD_TIME);
  }

  /** RFC 9113, 8.1: a reset without an error asks for no more of the request, and keeps the response. */
  #stopUpload(): void {
    const stream = this.#stream;
    if (stream.destroyed || stream.closed) return;
    // A reset would overtake the end of a response that is still waiting for the connection.
    if (stream.state.localClose === 1) stream.close();
    else this.#deadline.set(DISCARD_TIME);
  }
}
