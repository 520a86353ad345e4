import type { Channel } from './channel.js';
import type { ChannelHandler } from './handler.js';
import { PipelineNode } from './handler-context.js';
import { detached } from '../time/detached.js';

const NO_HANDLER: ChannelHandler = {};
/** Channels by id: a young collection keeps a WeakMap's values, and a channel would keep its whole pipeline. */
const owners = new WeakMap<ChannelHandler, string>();

/**
 * A channel's handlers, in order. Inbound events run from first to last, outbound operations from last to first. It may
 * be changed at any time, also during an event.
 *
 * @example
 * channel.pipeline.addLast('http', new HttpServerCodec()).addLast('app', handler);
 */
export class ChannelPipeline {
  readonly channel: Channel;
  readonly #head: PipelineNode;
  /** @internal Where the channel's own outbound operations start. */
  readonly tail: PipelineNode;

  /** @internal */
  constructor(channel: Channel) {
    this.channel = channel;
    this.#head = new PipelineNode(channel, 'head', NO_HANDLER);
    this.tail = new PipelineNode(channel, 'tail', NO_HANDLER);
    this.#head.next = this.tail;
    this.tail.previous = this.#head;
  }

  /** Adds a handler next to the transport. */
  addFirst<In = unknown>(handler: ChannelHandler<In>): this;
  addFirst<In = unknown>(name: string, handler: ChannelHandler<In>): this;
  addFirst(first: string | ChannelHandler, second?: ChannelHandler): this {
    return this.#insertAfter(this.#head, this.#create(first, second));
  }

  /** Adds a handler at the far end from the transport. */
  addLast<In = unknown>(handler: ChannelHandler<In>): this;
  addLast<In = unknown>(name: string, handler: ChannelHandler<In>): this;
  addLast(first: string | ChannelHandler, second?: ChannelHandler): this {
    return this.#insertAfter(this.tail.previous!, this.#create(first, second));
  }

  /** Adds a handler just before the one named `baseName`. */
  addBefore<In = unknown>(baseName: string, handler: ChannelHandler<In>): this;
  addBefore<In = unknown>(baseName: string, name: string, handler: ChannelHandler<In>): this;
  addBefore(baseName: string, first: string | ChannelHandler, second?: ChannelHandler): this {
    return this.#insertAfter(this.#require(baseName).previous!, this.#create(first, second));
  }

  /** Adds a handler just after the one named `baseName`. */
  addAfter<In = unknown>(baseName: string, handler: ChannelHandler<In>): this;
  addAfter<In = unknown>(baseName: string, name: string, handler: ChannelHandler<In>): this;
  addAfter(baseName: string, first: string | ChannelHandler, second?: ChannelHandler): this {
    return this.#insertAfter(this.#require(baseName), this.#create(first, second));
  }

  /** Puts a handler in another's place, under the same name unless one is given. It gets what the old one had unread. */
  replace<In = unknown>(old: string | ChannelHandler, handler: ChannelHandler<In>): this;
  replace<In = unknown>(old: string | ChannelHandler, name: string, handler: ChannelHandler<In>): this;
  replace(old: string | ChannelHandler, first: string | ChannelHandler, second?: ChannelHandler): this {
    const replaced = this.#require(old);
    const node =
      typeof first === 'string' ? this.#create(first, second, replaced) : this.#create(replaced.name, first, replaced);
    this.#unlink(replaced);
    replaced.next = node;
    this.#insertAfter(replaced.previous!, node);
    replaced.notify('handlerRemoved');
    return this;
  }

  /** Takes a handler out. A decoder hands its unread bytes to the next handler. */
  remove(handler: string | ChannelHandler): this {
    const node = this.#require(handler);
    this.#unlink(node);
    node.notify('handlerRemoved');
    return this;
  }

  /** The handler of that name, if there is one. */
  get(name: string): ChannelHandler | undefined {
    return this.#find(name)?.handler;
  }

  /** The handlers' names, first to last. */
  names(): string[] {
    const names: string[] = [];
    for (let node = this.#head.next!; node !== this.tail; node = node.next!) names.push(node.name);
    return names;
  }

  fireChannelActive(): void {
    detached(() => this.#head.fireChannelActive());
  }

  fireChannelInactive(): void {
    detached(() => this.#head.fireChannelInactive());
  }

  fireChannelRead(message: unknown): void {
    this.#head.fireChannelRead(message);
  }

  /** @internal */
  fireLentRead(memory: Buffer, start: number, end: number): void {
    this.#head.fireLentRead(memory, start, end);
  }

  fireChannelReadComplete(): void {
    this.#head.fireChannelReadComplete();
  }

  fireChannelWritabilityChanged(): void {
    detached(() => this.#head.fireChannelWritabilityChanged());
  }

  fireUserEventTriggered(event: unknown): void {
    detached(() => this.#head.fireUserEventTriggered(event));
  }

  fireExceptionCaught(error: unknown): void {
    detached(() => this.#head.fireExceptionCaught(error));
  }

  #create(first: string | ChannelHandler, second: ChannelHandler | undefined, replaced?: PipelineNode): PipelineNode {
    const handler = typeof first === 'string' ? second : first;
    if (typeof handler !== 'object' || handler === null) {
      throw new TypeError(`A handler must be an object, but got ${handler === null ? 'null' : typeof handler}.`);
    }
    const name = typeof first === 'string' ? first : this.#freeName(handler);
    if (name !== replaced?.name && this.#find(name) !== undefined) {
      throw new Error(`The pipeline already has a handler named '${name}'.`);
    }
    if (handler.sharable === false) {
      if ((owners.get(handler) ?? this.channel.id) !== this.channel.id || this.#find(handler) !== undefined) {
        throw new Error(`The handler '${name}' keeps state and cannot be shared: create one for each channel.`);
      }
      owners.set(handler, this.channel.id);
    }
    return new PipelineNode(this.channel, name, handler);
  }

  #freeName(handler: ChannelHandler): string {
    const stem = (handler.constructor !== Object && handler.constructor?.name) || 'handler';
    let number = 0;
    while (this.#find(`${stem}#${number}`) !== undefined) number++;
    return `${stem}#${number}`;
  }

  #insertAfter(previous: PipelineNode, node: PipelineNode): this {
    node.previous = previous;
    node.next = previous.next;
    previous.next!.previous = node;
    previous.next = node;
    node.notify('handlerAdded');
    return this;
  }

  #unlink(node: PipelineNode): void {
    node.previous!.next = node.next;
    node.next!.previous = node.previous;
    node.events = 0;
  }

  #find(key: string | ChannelHandler): PipelineNode | undefined {
    for (let node = this.#head.next!; node !== this.tail; node = node.next!) {
      if (node.name === key || node.handler === key) return node;
    }
    return undefined;
  }

  #require(key: string | ChannelHandler): PipelineNode {
    const node = this.#find(key);
    if (node !== undefined) return node;
    const wanted = typeof key === 'string' ? `handler named '${key}'` : 'such handler';
    throw new Error(`The pipeline has no ${wanted}. It has: ${this.names().join(', ') || 'none'}.`);
  }
}
