import type { Channel } from '../channel/channel.js';
import type { ChannelHandler } from '../channel/handler.js';
import type { ChannelHandlerContext } from '../channel/handler-context.js';
import { NO_BYTES } from '../message/content.js';
import { Deadline } from '../time/deadline.js';

/** RFC 9113, 3.4. */
const PREFACE = Buffer.from('PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n');

/**
 * Tells cleartext HTTP/2 from anything else by a connection's first bytes. As the only handler of a pipeline, it gives way
 * to those that `choose` adds, which get `channelActive` and those bytes. A connection that has not shown which it is within
 * `timeout` milliseconds is closed.
 */
export class Http2PrefaceDetector implements ChannelHandler {
  readonly sharable = false;
  readonly #choose: (channel: Channel, isHttp2: boolean) => unknown;
  readonly #timeout: number;
  #deadline: Deadline | undefined;
  #seen = NO_BYTES;

  constructor(choose: (channel: Channel, isHttp2: boolean) => unknown, timeout = 10_000) {
    this.#choose = choose;
    this.#timeout = timeout;
  }

  handlerAdded(ctx: ChannelHandlerContext): void {
    const deadline = (this.#deadline = new Deadline(ctx.channel.clock, () => ctx.close()));
    deadline.set(this.#timeout);
    ctx.channel.closeFuture.addListener(() => deadline.cancel());
  }

  handlerRemoved(): void {
    this.#deadline?.cancel();
    this.#seen = NO_BYTES;
  }

  channelRead(ctx: ChannelHandlerContext, message: unknown): void {
    if (!(message instanceof Buffer)) return ctx.fireChannelRead(message);
    const seen = (this.#seen = Buffer.concat([this.#seen, message]));
    const size = Math.min(seen.length, PREFACE.length);
    const matches = PREFACE.compare(seen, 0, size, 0, size) === 0;
    if (matches && size < PREFACE.length) return;
    const { pipeline } = ctx.channel;
    // Removed first, so that handlers which `choose` puts at the very front miss nothing either.
    pipeline.remove(this);
    try {
      this.#choose(ctx.channel, matches);
    } catch (error) {
      return ctx.channel.handleUncaught(error);
    }
    pipeline.fireChannelActive();
    if (ctx.channel.isActive) pipeline.fireChannelRead(seen);
  }
}
