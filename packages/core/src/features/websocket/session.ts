import { types } from 'node:util';
import type { AsyncResource } from 'node:async_hooks';
import { ChannelClosedError, type ChannelHandler, type ChannelHandlerContext, type WebSocketChannel } from '#http';
import type { RequestContext } from '../../web/index.js';
import { BadMessage, type MessageReader } from './message-reader.js';
import { andThen, isPromised } from '../promised.js';

type MemberKey = string | symbol;

/** An endpoint's decorated methods. */
export interface EndpointMethods {
  readonly open: MemberKey | undefined;
  readonly message: MemberKey | undefined;
  readonly close: MemberKey | undefined;
  readonly read: MessageReader | undefined;
  readonly stringify: (value: unknown) => string;
}

export interface SessionParts {
  readonly bean: object;
  readonly methods: EndpointMethods;
  readonly request: RequestContext;
  /** The handshake's async context, in which every method runs. */
  readonly scope: AsyncResource;
  /** For the log. */
  readonly path: string;
  readonly variables: Readonly<Record<string, string>>;
}

/**
 * Calls one bean's methods for one connection, one at a time. Reading pauses while a method is at work or the peer is
 * behind with its own reading, so the queue holds only what had been read before.
 */
export class Session implements ChannelHandler {
  readonly channel: WebSocketChannel;
  /** Resolves when `@OnClose` is done. */
  readonly finished: Promise<void>;
  readonly #parts: SessionParts;
  readonly #tasks: (() => unknown)[] = [];
  #busy = false;
  #failed = false;

  constructor(channel: WebSocketChannel, parts: SessionParts) {
    this.channel = channel;
    this.#parts = parts;
    this.finished = new Promise((resolve) => {
      // Not channelInactive, which a handler before this one may fail to pass on.
      channel.closeFuture.addListener(() => {
        this.#enqueue(() => this.#call(parts.methods.close, channel.closeCode, channel.closeReason));
        this.#enqueue(resolve);
      });
    });
  }

  channelActive(): void {
    const { methods, request, variables } = this.#parts;
    this.#enqueue(() => andThen(this.#call(methods.open, request, variables), (result) => this.#reply(result)));
  }

  channelRead(_ctx: ChannelHandlerContext, message: unknown): void {
    this.#enqueue(() => (this.#failed ? undefined : this.#handle(message)));
  }

  channelWritabilityChanged(): void {
    this.#regulate();
  }

  exceptionCaught(_ctx: ChannelHandlerContext, error: unknown): void {
    this.#fail(error);
  }

  #handle(message: unknown): unknown {
    const { read, message: key } = this.#parts.methods;
    return andThen(read === undefined ? message : read(message), (value) =>
      andThen(value instanceof BadMessage ? value : this.#call(key, value), (result) => this.#reply(result)),
    );
  }

  #call(key: MemberKey | undefined, ...args: unknown[]): unknown {
    const bean = this.#parts.bean as Record<MemberKey, (...args: unknown[]) => unknown>;
    return key === undefined ? undefined : bean[key]!(this.channel, ...args);
  }

  #reply(result: unknown): void {
    if (result === undefined) return;
    const data = result instanceof ArrayBuffer ? new Uint8Array(result) : result;
    this.channel.writeAndFlush(
      typeof data === 'string' || data instanceof Uint8Array ? data : this.#parts.methods.stringify(data),
    );
  }

  #enqueue(task: () => unknown): void {
    this.#tasks.push(task);
    if (!this.#busy) this.#run();
  }

  #run(): void {
    this.#busy = true;
    for (let task = this.#tasks.shift(); task !== undefined; task = this.#tasks.shift()) {
      try {
        const outcome = this.#parts.scope.runInAsyncScope(task);
        if (isPromised(outcome)) return void this.#runAfter(outcome);
      } catch (error) {
        this.#fail(error);
      }
    }
    this.#busy = false;
    this.#regulate();
  }

  async #runAfter(outcome: PromiseLike<unknown>): Promise<void> {
    this.#regulate();
    try {
      await outcome;
    } catch (error) {
      this.#fail(error);
    }
    this.#run();
  }

  #regulate(): void {
    const { channel } = this;
    if (channel.isActive && (this.#busy || !channel.isWritable)) channel.pauseReading(this);
    else channel.resumeReading(this);
  }

  #fail(error: unknown): void {
    const {
      request: { log },
      path,
    } = this.#parts;
    // Awaiting a write to a peer that has left is no fault of the handler's.
    if (this.channel.isActive || !(types.isNativeError(error) && error instanceof ChannelClosedError)) {
      this.#failed = true;
      log.error({ err: error, path }, 'A WebSocket handler failed');
    }
    this.channel.close(1011, 'Internal error');
  }
}
