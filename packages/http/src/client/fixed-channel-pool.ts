import type { Channel } from '../channel/channel.js';
import { ChannelClosedError } from '../channel/errors.js';
import { type ChannelFuture, ChannelPromise } from '../channel/future.js';
import { AcquireTimeoutError, PoolClosedError, PoolExhaustedError } from './errors.js';
import { checkTimeLimit, limitTime } from './time-limit.js';
import { detached } from '../time/detached.js';

/** Where a {@link FixedChannelPool} gets its connections, and its limits. */
export interface FixedChannelPoolOptions {
  /** Makes a connection, as in `() => bootstrap.connect(port, host)`. */
  connect(): ChannelFuture<Channel>;
  /** The most connections that are open at once. They are made as they are needed. */
  size: number;
  /** How many callers may queue when every connection is taken; 1,024 by default. */
  maxWaiters?: number;
  /** Milliseconds that a caller waits, and that one health check may take; 10,000 by default. */
  acquireTimeout?: number;
  /** Asked before an open connection is lent again. On false, a throw or no answer, the connection is replaced. */
  healthCheck?(channel: Channel): boolean | PromiseLike<boolean>;
}

/** One loan of a pool's connection. */
export interface ChannelLease {
  readonly channel: Channel;
  /** Gives the connection back. A second call throws: by then the connection may be someone else's. */
  release(): void;
}

/**
 * Lends a fixed number of connections, each to one caller at a time, in the order asked.
 *
 * @example
 * const pool = new FixedChannelPool({ connect: () => bootstrap.connect(8888), size: 4 });
 * await pool.use((channel) => channel.writeAndFlush('hello\n'));
 */
export class FixedChannelPool {
  readonly #options: FixedChannelPoolOptions;
  readonly #maxWaiters: number;
  readonly #timeout: number;
  /** A connection counts against the size until it has closed. */
  readonly #open = new Set<Channel>();
  readonly #idle = new Set<Channel>();
  readonly #lent = new Set<Channel>();
  readonly #connecting = new Set<ChannelFuture<Channel>>();
  readonly #checking = new Set<ChannelPromise<boolean>>();
  readonly #waiters = new Set<ChannelPromise<ChannelLease>>();
  #dispatching = false;
  #closed = false;

  constructor(options: FixedChannelPoolOptions) {
    if (typeof options?.connect !== 'function') throw new TypeError('FixedChannelPool needs a connect function.');
    checkCount('size', options.size, 1);
    this.#options = options;
    this.#maxWaiters = checkCount('maxWaiters', options.maxWaiters ?? 1024, 0);
    this.#timeout = checkTimeLimit('acquireTimeout', options.acquireTimeout ?? 10_000);
  }

  /** Borrows a connection until the lease is released. Cancelling the future gives up the place in the queue. */
  acquire(): ChannelFuture<ChannelLease> {
    const waiter = new ChannelPromise<ChannelLease>();
    if (this.#closed) {
      waiter.fail(new PoolClosedError());
    } else if (this.#lent.size + this.#waiters.size >= this.#options.size + this.#maxWaiters) {
      waiter.fail(new PoolExhaustedError(this.#maxWaiters));
    } else {
      this.#waiters.add(waiter.addListener(() => this.#waiters.delete(waiter)));
      this.#dispatch();
      limitTime(waiter, this.#timeout, () => waiter.fail(new AcquireTimeoutError(this.#timeout)));
    }
    return waiter;
  }

  /**
   * Borrows a connection for as long as `work` takes. If that fails the connection is cut, since a reply may still be
   * on its way. Cancelling the future works until `work` begins.
   */
  use<T>(work: (channel: Channel) => T | PromiseLike<T>): ChannelFuture<T> {
    const acquired = this.acquire();
    const result = new ChannelPromise<T>().addListener(() => acquired.cancel());
    const run = async ({ channel, release }: ChannelLease): Promise<void> => {
      try {
        if (result.setUncancellable()) result.succeed(await work(channel));
      } catch (error) {
        channel.abort();
        result.fail(error);
      } finally {
        release();
      }
    };
    void acquired.then(run, (error) => result.fail(error));
    return result;
  }

  /** Refuses those who wait and closes every connection, the lent ones too. Resolves when all have closed. */
  async close(): Promise<void> {
    this.#closed = true;
    for (const waiter of this.#waiters) waiter.fail(new PoolClosedError());
    for (const pending of [...this.#connecting, ...this.#checking]) pending.cancel();
    await Promise.all([...this.#open].map((channel) => channel.close()));
  }

  /** Whether someone waits for whom no connection is being made or checked. */
  get #inDemand(): boolean {
    return this.#waiters.size > this.#connecting.size + this.#checking.size;
  }

  #dispatch(): void {
    // Listeners run at once and come back here; the loop takes up what they changed, on a stack that stays flat.
    if (this.#dispatching) return;
    this.#dispatching = true;
    while (!this.#closed && this.#inDemand) {
      const [channel] = this.#idle;
      if (channel !== undefined) this.#reuse(channel);
      else if (this.#open.size + this.#connecting.size < this.#options.size) this.#connect();
      else break;
    }
    this.#dispatching = false;
  }

  #connect(): void {
    const attempt = new ChannelPromise<Channel>();
    this.#connecting.add(attempt);
    const refuse = (error: unknown): void => {
      this.#connecting.delete(attempt);
      const [oldest] = this.#waiters;
      if (this.#inDemand) oldest!.fail(error);
      this.#dispatch();
    };
    try {
      const future = detached(() => this.#options.connect());
      attempt.addListener(() => future.cancel());
      void future.then((channel) => {
        this.#adopt(channel);
        // Connecting again at once would spin against a server that closes whatever it accepts.
        if (!channel.isActive) return refuse(new ChannelClosedError());
        this.#connecting.delete(attempt);
        this.#offer(channel);
      }, refuse);
    } catch (error) {
      refuse(error);
    }
  }

  #adopt(channel: Channel): void {
    this.#open.add(channel);
    channel.closeFuture.addListener(() => {
      for (const set of [this.#open, this.#idle, this.#lent]) set.delete(channel);
      this.#dispatch();
    });
  }

  #reuse(channel: Channel): void {
    this.#idle.delete(channel);
    if (!channel.isActive) return;
    if (this.#options.healthCheck === undefined) return this.#offer(channel);
    const check = new ChannelPromise<boolean>();
    const reject = (): void => void check.succeed(false);
    this.#checking.add(check);
    limitTime(check, this.#timeout, reject);
    channel.closeFuture.addListener(reject);
    const conclude = (healthy: boolean): void => {
      channel.closeFuture.removeListener(reject);
      this.#checking.delete(check);
      if (!healthy) channel.abort();
      this.#offer(channel);
    };
    void check.then(conclude, () => conclude(false));
    new Promise<boolean>((resolve) => resolve(detached(() => this.#options.healthCheck!(channel)))).then(
      (healthy) => check.succeed(healthy),
      reject,
    );
  }

  /** Gives a connection that is new or checked to whoever has waited longest. */
  #offer(channel: Channel): void {
    const [oldest] = this.#waiters;
    if (this.#closed) channel.close();
    else if (channel.isActive && oldest !== undefined) oldest.succeed(this.#lend(channel));
    else if (channel.isActive) this.#idle.add(channel);
    this.#dispatch();
  }

  #lend(channel: Channel): ChannelLease {
    let released = false;
    this.#lent.add(channel);
    const release = (): void => {
      if (released) throw new Error(`This lease of channel ${channel.id} was already released.`);
      released = true;
      this.#lent.delete(channel);
      if (channel.isActive) this.#idle.add(channel);
      this.#dispatch();
    };
    return { channel, release };
  }
}

function checkCount(name: string, count: number, least: number): number {
  if (Number.isInteger(count) && count >= least) return count;
  throw new RangeError(`${name} must be a whole number of at least ${least}, but is ${count}.`);
}
