const CAPACITY = 1000;

/** A subscription as an async iterable, which holds a bounded number of messages for its one reader. */
export class Subscription<Message> implements AsyncIterableIterator<Message> {
  readonly #waiting: Message[] = [];
  readonly #stop: () => void;
  #state: 'open' | 'ended' | 'overflowed' = 'open';
  #wake: (() => void) | undefined;

  constructor(subscribe: (listener: (message: Message) => void) => () => void, signal: AbortSignal) {
    const end = (): void => this.#end('ended');
    const unsubscribe = subscribe((message) => {
      if (this.#waiting.push(message) > CAPACITY) this.#end('overflowed');
      this.#wake?.();
    });
    this.#stop = () => {
      unsubscribe();
      signal.removeEventListener('abort', end);
    };
    if (signal.aborted) end();
    else signal.addEventListener('abort', end);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<Message>> {
    while (this.#state === 'open' && this.#waiting.length === 0) await new Promise<void>((wake) => (this.#wake = wake));
    if (this.#state === 'overflowed') throw new Error(`A subscriber fell more than ${CAPACITY} messages behind.`);
    return this.#state === 'ended' ? { done: true, value: undefined } : { done: false, value: this.#waiting.shift()! };
  }

  async return(): Promise<IteratorResult<Message>> {
    this.#end('ended');
    return { done: true, value: undefined };
  }

  #end(state: 'ended' | 'overflowed'): void {
    this.#state = state;
    this.#waiting.length = 0;
    this.#stop();
    this.#wake?.();
  }
}
