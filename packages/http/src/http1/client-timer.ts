import type { Channel } from '../channel/channel.js';
import { Deadline } from '../time/deadline.js';
import type { HttpServerCodecOptions } from './codec-options.js';

/**
 * What a connection is waiting for. `remainder` is the rest of a body that has been answered, and `lastAnswer` a
 * response to a client that has stopped sending, and so may be gone.
 */
export type Wait = 'nothing' | 'firstRequest' | 'nextRequest' | 'head' | 'body' | 'remainder' | 'lastAnswer';

/** Times a connection's waits, leaving out the time that the client is not to blame for. */
export class ClientTimer {
  readonly #channel: Channel;
  readonly #limits: Required<HttpServerCodecOptions>;
  readonly #onTimeout: (wait: Wait) => void;
  readonly #deadline: Deadline;
  #wait: Wait = 'nothing';

  constructor(channel: Channel, limits: Required<HttpServerCodecOptions>, onTimeout: (wait: Wait) => void) {
    this.#channel = channel;
    this.#limits = limits;
    this.#onTimeout = onTimeout;
    this.#deadline = new Deadline(channel.clock, () => this.#onExpiry());
  }

  /** Starts timing a wait, unless it is the one being timed. */
  waitFor(wait: Wait): void {
    if (wait === this.#wait) return;
    this.#wait = wait;
    if (wait === 'nothing') this.#deadline.suspend();
    else this.#deadline.set(this.#limit());
  }

  /** Starts the count again if `wait` is being timed, because it has made progress. */
  renew(wait: Wait): void {
    if (wait === this.#wait) this.#deadline.set(this.#limit());
  }

  stop(): void {
    this.#wait = 'nothing';
    this.#deadline.cancel();
  }

  #limit(): number {
    const wait = this.#wait;
    if (wait === 'nextRequest' || wait === 'lastAnswer') return this.#limits.keepAliveTimeout;
    return wait === 'body' || wait === 'remainder' ? this.#limits.bodyTimeout : this.#limits.headTimeout;
  }

  #onExpiry(): void {
    const channel = this.#channel;
    const wait = this.#wait;
    let left = 0;
    if (wait === 'nextRequest' || wait === 'lastAnswer') {
      // A slow download is not idleness; the channel's own send timeout watches over it.
      if (channel.queuedBytes > 0) left = this.#limit();
    } else {
      left = this.#limit() - (channel.isReadingPaused ? 0 : channel.clock.now() - channel.resumedAt);
    }
    if (left > 0) this.#deadline.set(left);
    else this.#onTimeout(wait);
  }
}
