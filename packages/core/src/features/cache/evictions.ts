import { BroadcastChannel, receiveMessageOnPort } from 'node:worker_threads';

/** An undefined key stands for all. `lost` says that the store may not have carried it out. */
export type Eviction = [cache: string, key: string | undefined, lost: boolean];

/** Until when, by `processTime`, memory may be used where a relay of this name carries the evictions. */
interface Trust {
  readonly relay: string;
  readonly until: number;
}

// Taken before a test can fake it.
const { hrtime } = process;

/** Monotonic milliseconds, on which all threads agree. */
export function processTime(): number {
  const [seconds, nanoseconds] = hrtime();
  return seconds * 1000 + nanoseconds / 1e6;
}

/** Tells the other threads of this process what has been evicted. */
export class Evictions {
  #channel: BroadcastChannel | undefined;
  readonly #listeners = new Map<string, (key: string | undefined, lost: boolean) => void>();
  readonly #trust = new Map<string, number>();

  constructor(closing: AbortSignal, channel = 'tymbal.cache') {
    this.#channel = new BroadcastChannel(channel).unref();
    this.#channel.onmessage = (event) => this.#hear((event as { data: Eviction | Trust }).data);
    closing.addEventListener('abort', () => {
      this.#channel!.close();
      this.#channel = undefined;
    });
  }

  listen(cache: string, listener: (key: string | undefined, lost: boolean) => void): void {
    this.#listeners.set(cache, listener);
  }

  /** False once the shutdown has begun, and nothing more is heard. */
  catchUp(): boolean {
    if (this.#channel === undefined) return false;
    // A thread's reply may overtake its eviction, so this cannot wait for the event.
    for (let next; (next = receiveMessageOnPort(this.#channel as never));) this.#hear(next.message as Eviction | Trust);
    return true;
  }

  announce(...eviction: Eviction): void {
    this.#channel?.postMessage(eviction);
  }

  /** Evicts in every thread, this one too. */
  spread(cache: string, key: string | undefined): void {
    this.#hear([cache, key, false]);
    this.announce(cache, key, false);
  }

  /** It takes the same way as the evictions, so that it cannot overtake one. */
  announceTrust(trust: Trust): void {
    this.#channel?.postMessage(trust);
  }

  trustedUntil(relay: string): number {
    return this.#trust.get(relay) ?? -Infinity;
  }

  #hear(message: Eviction | Trust): void {
    if (!Array.isArray(message)) return void this.#trust.set(message.relay, message.until);
    const [cache, key, lost] = message;
    this.#listeners.get(cache)?.(key, lost);
  }
}
