import { BroadcastChannel, receiveMessageOnPort } from 'node:worker_threads';

/** An undefined key stands for all. `lost` says that the store may not have carried it out. */
export type Eviction = [cache: string, key: string | undefined, lost: boolean];

/** Tells the other threads of this process what has been evicted. */
export class Evictions {
  #channel: BroadcastChannel | undefined;
  readonly #listeners = new Map<string, (key: string | undefined, lost: boolean) => void>();

  constructor(closing: AbortSignal, channel = 'tymbal.cache') {
    this.#channel = new BroadcastChannel(channel).unref();
    this.#channel.onmessage = (event) => this.#hear((event as { data: Eviction }).data);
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
    for (let next; (next = receiveMessageOnPort(this.#channel as never));) this.#hear(next.message as Eviction);
    return true;
  }

  announce(...eviction: Eviction): void {
    this.#channel?.postMessage(eviction);
  }

  #hear([cache, key, lost]: Eviction): void {
    this.#listeners.get(cache)?.(key, lost);
  }
}
