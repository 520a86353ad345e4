import { availableParallelism } from 'node:os';

export interface PoolOptions {
  /** Threads. By default one fewer than the cores, and at least 2. */
  readonly size: number;
  /** How many async calls a thread runs at once; 1 by default. When a thread is replaced, all of them fail. */
  readonly concurrency?: number;
  /** Requests that may wait for a thread; 1,000 by default. Past it: 503. */
  readonly queue: number;
  /** Milliseconds that a request may hold a thread; 30,000 by default. Past it: 504, and the thread is replaced. */
  readonly timeout: number;
}

export function defaultPoolOptions(): PoolOptions {
  return { size: Math.max(2, availableParallelism() - 1), concurrency: 1, queue: 1000, timeout: 30_000 };
}
