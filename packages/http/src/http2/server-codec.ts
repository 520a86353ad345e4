import type { ServerHttp2Session, ServerHttp2Stream } from 'node:http2';
import type { ChannelHandler } from '../channel/handler.js';
import type { ChannelHandlerContext } from '../channel/handler-context.js';
import { Deadline } from '../time/deadline.js';
import { type Http2Limits, type Http2ServerCodecOptions, resolveLimits } from './options.js';
import { RequestHead } from './request-head.js';
import { SessionSocket } from './session-socket.js';
import { NO_ERROR, StreamChannel } from './stream-channel.js';
import { StreamCodec } from './stream-codec.js';

const ENHANCE_YOUR_CALM = 11;
/** The time in which a client regains its whole allowance of resets. */
const RESET_PERIOD = 30_000;
/** Node drops a GOAWAY if its session ends while an earlier write is under way, so the end comes this much later. */
const GOAWAY_TIME = 50;
const CONNECTION_WINDOW = 1024 * 1024;

/**
 * The server side of HTTP/2, on node:http2. It takes a connection's bytes, and makes each stream a channel of its own
 * whose pipeline carries one request and its response, as the same messages that `HttpServerCodec` uses.
 *
 * @example
 * channel.pipeline.addLast(new Http2ServerCodec({ initStream: (stream) => stream.pipeline.addLast(handler) }));
 */
export class Http2ServerCodec implements ChannelHandler {
  readonly sharable = false;
  readonly #options: Http2ServerCodecOptions;
  readonly #limits: Http2Limits;
  readonly #streams = new Set<StreamChannel>();
  #ctx!: ChannelHandlerContext;
  #socket!: SessionSocket;
  #session!: ServerHttp2Session;
  #idle!: Deadline;
  #state: 'new' | 'serving' | 'lastCall' | 'leaving' | 'refusing' | 'ended' = 'new';
  #resets = 0;
  #resetsCountedAt = 0;

  constructor(options: Http2ServerCodecOptions) {
    if (typeof options?.initStream !== 'function')
      throw new TypeError('Http2ServerCodec needs an initStream function.');
    this.#options = options;
    this.#limits = resolveLimits(options);
  }

  /**
   * Begins a graceful shutdown: sends GOAWAY, and closes once the open streams have. A connection that has yet to send
   * a request gets `grace` milliseconds for it.
   */
  drain(grace = 0): void {
    if (this.#state !== 'new' || grace === 0) return this.#goAway(NO_ERROR);
    this.#state = 'lastCall';
    this.#idle.set(grace);
  }

  handlerAdded(ctx: ChannelHandlerContext): void {
    const { headSize, headTimeout, keepAliveTimeout, concurrentStreams } = this.#limits;
    // Above `headSize`, so that a head that is somewhat too large gets its 431 rather than a reset.
    const maxHeaderListSize = Math.min(4 * headSize + 65_536, 2 ** 24 - 1);
    this.#ctx = ctx;
    this.#socket = new SessionSocket(ctx);
    this.#idle = new Deadline(ctx.channel.clock, () => this.#onIdle());
    this.#idle.set(headTimeout);
    this.#session = process.getBuiltinModule('node:http2').performServerHandshake(this.#socket, {
      settings: { maxConcurrentStreams: concurrentStreams, maxHeaderListSize },
      // Node would drop such a header without a word. Releases that know this option pass it on, to be refused.
      ...{ strictFieldWhitespaceValidation: false },
      maxHeaderListPairs: Math.ceil(maxHeaderListSize / 32),
      // In megabytes: room for a head and a slice of output on every stream.
      maxSessionMemory: 10 + Math.ceil(concurrentStreams / 4),
    });
    this.#session.setLocalWindowSize(CONNECTION_WINDOW);
    this.#session.on('stream', (stream, _headers, _flags, fields?: string[]) => this.#onStream(stream, fields!));
    // The client broke the protocol or left: no fault of the server's, and `close` follows.
    this.#session.on('error', () => {});
    this.#session.on('close', () => this.#end());
    ctx.channel.sendTimeout = keepAliveTimeout;
    ctx.channel.closeFuture.addListener(() => this.#end());
  }

  handlerRemoved(): void {
    this.#end();
  }

  channelRead(ctx: ChannelHandlerContext, message: unknown): void {
    if (!(message instanceof Buffer)) ctx.fireChannelRead(message);
    else if (this.#state !== 'refusing') this.#socket.receive(message);
  }

  channelInactive(ctx: ChannelHandlerContext): void {
    this.#end();
    ctx.fireChannelInactive();
  }

  #onStream(stream: ServerHttp2Stream, fields: string[]): void {
    if (stream.closed || stream.destroyed || this.#state === 'refusing' || this.#state === 'ended') {
      stream.on('error', () => {}).destroy(new Error('The stream was refused.'));
      return this.#countReset();
    }
    const channel = new StreamChannel(this.#ctx.channel, stream, this.#options.onError);
    this.#streams.add(channel);
    this.#idle.suspend();
    if (this.#state === 'new') this.#state = 'serving';
    if (this.#state === 'lastCall') this.#goAway(NO_ERROR);
    channel.closeFuture.addListener(() => {
      this.#streams.delete(channel);
      if (channel.abandoned) this.#countReset();
      this.#watchIdle();
    });
    try {
      this.#options.initStream(channel.pipeline.addLast('http', new StreamCodec(this.#limits)).channel);
    } catch (error) {
      return channel.handleUncaught(error);
    }
    channel.start(new RequestHead(fields, stream.endAfterHeaders));
  }

  /** A reset frees its stream's place while the handler may run on, so the limit on streams alone bounds nothing. */
  #countReset(): void {
    const { streamResets } = this.#limits;
    const now = this.#ctx.channel.clock.now();
    const regained = ((now - this.#resetsCountedAt) * streamResets) / RESET_PERIOD;
    this.#resets = Math.max(0, this.#resets - regained) + 1;
    this.#resetsCountedAt = now;
    if (this.#resets > streamResets) this.#goAway(ENHANCE_YOUR_CALM);
  }

  #goAway(code: number): void {
    const next = code === NO_ERROR ? 'leaving' : 'refusing';
    if (this.#state === next || this.#state === 'refusing' || this.#state === 'ended') return;
    this.#state = next;
    if (!this.#session.destroyed) this.#session.goaway(code);
    if (next === 'refusing') this.#idle.set(GOAWAY_TIME);
    else this.#watchIdle();
  }

  #watchIdle(): void {
    if (this.#streams.size > 0) return;
    if (this.#state === 'serving') this.#idle.set(this.#limits.keepAliveTimeout);
    else if (this.#state === 'leaving') this.#idle.set(GOAWAY_TIME);
  }

  #onIdle(): void {
    if (this.#state === 'leaving' || this.#state === 'refusing') this.#end();
    else this.#goAway(NO_ERROR);
  }

  #end(): void {
    if (this.#state === 'ended') return;
    this.#state = 'ended';
    this.#idle.cancel();
    for (const stream of this.#streams) stream.cut();
    this.#session.destroy();
    this.#socket.destroy();
  }
}
