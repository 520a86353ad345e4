import type { Channel } from '../channel/channel.js';
import type { ChannelFuture } from '../channel/future.js';
import { ServerChannel } from '../transport/server-channel.js';
import { GroupOperation } from './group-future.js';

export interface ChannelGroupOptions {
  /** A member with more than this many bytes unsent is not reading; 1 MiB by default. */
  readonly maxQueuedBytes?: number;
  /** What a broadcast does with such a member: cut its connection (the default), or leave it out of this message. */
  readonly slowMember?: 'disconnect' | 'skip';
}

/** Chooses the members that an operation applies to. */
export type ChannelMatcher = (channel: Channel) => boolean;

/** The failure of a broadcast to a member that does not read. */
export class SlowChannelError extends Error {
  override readonly name: string = 'SlowChannelError';
}

interface Member {
  readonly channel: Channel;
  readonly leave: () => void;
}

/**
 * A set of channels to write to or close together. A channel that closes leaves by itself. An operation's future is done
 * when it is done on every member, and fails with a `ChannelGroupError` if it failed on any.
 *
 * @example room.writeAndFlush(`${line}\n`, (member) => member !== ctx.channel);
 */
export class ChannelGroup implements Iterable<Channel> {
  readonly #members = new Map<string, Member>();
  readonly #maxQueuedBytes: number;
  readonly #disconnects: boolean;

  constructor({ maxQueuedBytes = 1024 * 1024, slowMember = 'disconnect' }: ChannelGroupOptions = {}) {
    if (!(maxQueuedBytes >= 0)) throw new RangeError('maxQueuedBytes must be a number of bytes.');
    if (slowMember !== 'disconnect' && slowMember !== 'skip')
      throw new RangeError("slowMember must be 'disconnect' or 'skip'.");
    this.#maxQueuedBytes = maxQueuedBytes;
    this.#disconnects = slowMember === 'disconnect';
  }

  get size(): number {
    return this.#members.size;
  }

  /** False if it is a member already, or has closed. */
  add(channel: Channel): boolean {
    if (this.has(channel) || channel.closeFuture.isDone) return false;
    const leave = (): void => void this.#members.delete(channel.id);
    this.#members.set(channel.id, { channel, leave });
    channel.closeFuture.addListener(leave);
    return true;
  }

  /** Takes a channel out without closing it. */
  delete(channel: Channel): boolean {
    const member = this.#members.get(channel.id);
    if (member !== undefined) channel.closeFuture.removeListener(member.leave);
    return this.#members.delete(channel.id);
  }

  has(channel: Channel): boolean {
    return this.#members.has(channel.id);
  }

  find(id: string): Channel | undefined {
    return this.#members.get(id)?.channel;
  }

  *[Symbol.iterator](): IterableIterator<Channel> {
    for (const { channel } of this.#members.values()) yield channel;
  }

  /** Queues one message on each member, other than server channels and those that are closing. */
  write(message: unknown, matcher?: ChannelMatcher): ChannelFuture {
    return this.#broadcast(message, matcher, false);
  }

  writeAndFlush(message: unknown, matcher?: ChannelMatcher): ChannelFuture {
    return this.#broadcast(message, matcher, true);
  }

  flush(): void {
    for (const { channel } of this.#members.values()) channel.flush();
  }

  /** Closes the members: server channels first, so that no newcomer arrives meanwhile. */
  close(matcher?: ChannelMatcher): ChannelFuture {
    const chosen = [...this].filter((channel) => matcher?.(channel) ?? true);
    const operation = new GroupOperation();
    for (const servers of [true, false]) {
      for (const channel of chosen)
        if (channel instanceof ServerChannel === servers) operation.add(channel, channel.close());
    }
    return operation.seal();
  }

  /** Succeeds when all those who are members now have closed. It closes nothing. */
  newCloseFuture(matcher?: ChannelMatcher): ChannelFuture {
    const operation = new GroupOperation();
    for (const channel of this) if (matcher?.(channel) ?? true) operation.add(channel, channel.closeFuture);
    return operation.seal();
  }

  #broadcast(message: unknown, matcher: ChannelMatcher | undefined, flush: boolean): ChannelFuture {
    const operation = new GroupOperation();
    let slow: Channel[] | undefined;
    for (const { channel } of this.#members.values()) {
      if (!channel.isActive || channel instanceof ServerChannel || (matcher !== undefined && !matcher(channel)))
        continue;
      if (channel.queuedBytes > this.#maxQueuedBytes) (slow ??= []).push(channel);
      else operation.add(channel, flush ? channel.writeAndFlush(message) : channel.write(message));
    }
    // Afterwards, because a member's leaving may itself be broadcast, and all should see the two in one order.
    for (const channel of slow ?? []) {
      operation.addFailure(
        channel,
        new SlowChannelError(`Channel ${channel.id} has over ${this.#maxQueuedBytes} bytes unsent.`),
      );
      if (this.#disconnects) channel.abort();
    }
    return operation.seal();
  }
}
