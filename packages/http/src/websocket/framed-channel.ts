import type { WebSocket } from 'ws';
import type { Channel, SocketAddress } from '../channel/channel.js';
import { ChannelClosedError } from '../channel/errors.js';
import { inputClosed } from '../channel/events.js';
import type { ChannelPromise } from '../channel/future.js';
import type { ChannelHandler } from '../channel/handler.js';
import type { ChannelHandlerContext } from '../channel/handler-context.js';
import { HttpServerCodec } from '../http1/server-codec.js';
import { Deadline } from '../time/deadline.js';
import type { Framer } from './framer.js';
import type { WebSocketSettings } from './options.js';
import type { TransportStream } from './transport-stream.js';
import { WebSocketChannel } from './websocket-channel.js';

const OPEN = 1;
const GOING_AWAY = 1001;
/** How long a server that is going away waits for a peer to agree. */
const GOING_AWAY_TIMEOUT = 1000;
/** How long output may make no progress. It matters where the heartbeat is off. */
const SEND_TIMEOUT = 60_000;

/** The code that `ws` closes with after each of its errors; 1002 for the rest. */
const FAULT_CODES: Readonly<Record<string, number>> = {
  WS_ERR_INVALID_UTF8: 1007,
  WS_ERR_TOO_MANY_BUFFERED_PARTS: 1008,
  WS_ERR_UNSUPPORTED_DATA_PAYLOAD_LENGTH: 1009,
  WS_ERR_UNSUPPORTED_MESSAGE_LENGTH: 1009,
};

/** What a handshake leaves for the connection. */
export interface Negotiated {
  readonly socket: WebSocket;
  readonly stream: TransportStream;
  readonly framer: Framer;
  readonly settings: WebSocketSettings;
}

/** A WebSocket on top of the channel that carried its handshake, whose queue and writability it shares. */
export class FramedChannel extends WebSocketChannel {
  readonly #transport: Channel;
  readonly #socket: WebSocket;
  readonly #stream: TransportStream;
  readonly #framer: Framer;
  readonly #settings: WebSocketSettings;
  /** The messages that were left of one read when reading paused. */
  readonly #held: (string | Buffer)[] = [];
  #ctx!: ChannelHandlerContext;
  #delivering = false;
  #switching = true;
  #dropsInput = false;
  #silent = false;
  #unansweredPing: Buffer | undefined;
  #cutOff: Deadline | undefined;

  constructor(transport: Channel, { socket, stream, framer, settings }: Negotiated) {
    super(settings.onError, transport.clock);
    this.#transport = transport;
    this.#socket = socket;
    this.#stream = stream;
    this.#framer = framer;
    this.#settings = settings;
  }

  /** Takes the HTTP codec's place. Handlers before it go on seeing bytes, and those after it see no more traffic. */
  open(initialize: (channel: WebSocketChannel) => void): void {
    const transport = this.#transport;
    const { pipeline } = transport;
    const codec = pipeline.names().find((name) => pipeline.get(name) instanceof HttpServerCodec);
    if (codec === undefined) throw new Error('A WebSocket can only take over a channel that has an HttpServerCodec.');
    this.#listen();
    // The codec hands on what came with the handshake as it leaves, before there is a handler for messages.
    this.pauseReading(this);
    pipeline.addAfter(codec, 'websocket', this.#bridge()).remove(codec);
    this.#switching = false;
    transport.allowHalfOpen = true;
    transport.sendTimeout = SEND_TIMEOUT;
    if (this.#settings.heartbeat !== false) this.#startHeartbeat(this.#settings.heartbeat);
    transport.closeFuture.addListener(() => this.#stream.destroy());
    try {
      initialize(this);
    } catch (error) {
      return this.handleUncaught(error);
    }
    this.pipeline.fireChannelActive();
    this.resumeReading(this);
  }

  override get remoteAddress(): SocketAddress | undefined {
    return this.#transport.remoteAddress;
  }

  override get localAddress(): SocketAddress | undefined {
    return this.#transport.localAddress;
  }

  override get encrypted(): boolean {
    return this.#transport.encrypted;
  }

  override get isActive(): boolean {
    return super.isActive && this.#socket.readyState === OPEN;
  }

  override get isWritable(): boolean {
    return this.isActive && this.#transport.isWritable;
  }

  override get queuedBytes(): number {
    return this.#transport.queuedBytes;
  }

  protected doWrite(message: unknown, promise: ChannelPromise): void {
    if (this.#socket.readyState !== OPEN) return void promise.fail(new ChannelClosedError());
    if (this.#transport.queuedBytes > this.#settings.maxQueuedBytes) {
      const reason = `The peer left more than ${this.#settings.maxQueuedBytes} bytes unread.`;
      this.#cut(reason);
      promise.fail(new ChannelClosedError(new Error(reason)));
    } else if (typeof message === 'string') {
      this.#ctx.write(this.#framer.text(message), promise);
    } else if (message instanceof Uint8Array) {
      this.#ctx.write(this.#framer.binary(message), promise);
    } else {
      const kind = message?.constructor?.name ?? typeof message;
      throw new TypeError(
        `A WebSocket takes strings and bytes, but got ${kind}: the pipeline lacks an encoder for it.`,
      );
    }
  }

  protected doFlush(): void {
    this.#ctx.flush();
  }

  protected doClose(): void {
    if (this.#socket.readyState !== OPEN) return;
    this.recordClose(1000, '');
    this.#dropsInput = true;
    this.#held.length = 0;
    this.#socket.resume();
    this.#socket.close(this.closeCode, this.closeReason);
    if (this.closeCode === GOING_AWAY) this.#cutSoon();
  }

  protected doAbort(): void {
    this.#dropsInput = true;
    this.#held.length = 0;
    this.#transport.abort();
  }

  protected doSetReading(reading: boolean): void {
    if (!reading) return this.#socket.pause();
    // A pong may be waiting behind what was not read.
    this.#silent &&= !this.#transport.isWritable;
    this.#socket.resume();
    if (this.#held.length > 0) queueMicrotask(() => this.#deliver());
  }

  #listen(): void {
    this.#socket
      .on('message', (data: Buffer, binary) => {
        if (this.#dropsInput) return;
        this.#held.push(binary ? data : data.toString());
        this.#deliver();
      })
      .on('ping', (data) => {
        this.#unansweredPing = data;
        this.#pong();
      })
      .on('error', (error: NodeJS.ErrnoException) => {
        this.recordClose(FAULT_CODES[error.code ?? ''] ?? 1002, error.message);
      })
      .on('close', (code, reason) => {
        this.recordClose(code, reason.toString());
        // Paused or not: this is the last chance for what the peer sent before it left.
        for (const message of this.#held.splice(0)) this.pipeline.fireChannelRead(message);
        this.reportClosed();
      });
  }

  #bridge(): ChannelHandler {
    const stream = this.#stream;
    return {
      handlerAdded: (ctx) => void (this.#ctx = stream.ctx = ctx),
      channelRead: (ctx, message) => {
        if (!(message instanceof Buffer)) return ctx.fireChannelRead(message);
        this.#silent = false;
        stream.receive(message);
      },
      channelWritabilityChanged: () => {
        this.#pong();
        if (this.isActive) this.pipeline.fireChannelWritabilityChanged();
      },
      userEventTriggered: (ctx, event) => {
        if (event === inputClosed) stream.push(null);
        else ctx.fireUserEventTriggered(event);
      },
      channelInactive: (ctx) => {
        stream.destroy();
        ctx.fireChannelInactive();
      },
      close: () => {
        // The codec, as it leaves, closes a channel whose input has ended. Its last frames are still to be read.
        if (this.#switching) return void stream.push(null);
        this.close(GOING_AWAY, 'The server is going away');
        this.#cutSoon();
      },
    };
  }

  #deliver(): void {
    if (this.#delivering || this.isReadingPaused || this.#held.length === 0) return;
    this.#delivering = true;
    while (this.#held.length > 0 && !this.isReadingPaused) this.pipeline.fireChannelRead(this.#held.shift());
    this.#delivering = false;
    this.pipeline.fireChannelReadComplete();
  }

  /** RFC 6455, 5.5.3: only the latest ping needs an answer, so pongs never pile up for a peer that does not read. */
  #pong(): void {
    const data = this.#unansweredPing;
    if (data === undefined || !this.isWritable) return;
    this.#unansweredPing = undefined;
    this.#socket.pong(data);
  }

  #startHeartbeat(interval: number): void {
    const beat = new Deadline(this.clock, () => {
      if (!this.isActive) return;
      const excused = this.isReadingPaused && this.#transport.isWritable;
      if (this.#silent && !excused) return this.#cut('The peer did not answer a ping.');
      this.#silent = true;
      this.#socket.ping();
      beat.set(interval);
    });
    beat.set(interval);
    this.closeFuture.addListener(() => beat.cancel());
  }

  #cut(reason: string): void {
    this.recordClose(1006, reason);
    this.abort();
  }

  #cutSoon(): void {
    if (this.#cutOff !== undefined) return;
    const cutOff = (this.#cutOff = new Deadline(this.clock, () => this.#transport.abort()));
    cutOff.set(GOING_AWAY_TIMEOUT);
    this.#transport.closeFuture.addListener(() => cutOff.cancel());
  }
}
