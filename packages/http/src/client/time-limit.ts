import type { ChannelFuture } from '../channel/future.js';
import { LONGEST_TIMER } from '../time/system-clock.js';

/** Returns the option, unless a timer would silently take it for 1 ms. */
export function checkTimeLimit(name: string, limit: number): number {
  if (limit === Infinity || (typeof limit === 'number' && limit > 0 && limit <= LONGEST_TIMER)) return limit;
  throw new RangeError(`${name} must be milliseconds above 0 and below 2^31, or Infinity, but is ${limit}.`);
}

/** Calls `onLate` if the future is not done in time. Unlike a channel's clock, this keeps the process alive. */
export function limitTime<T>(future: ChannelFuture<T>, limit: number, onLate: () => void): void {
  if (limit === Infinity || future.isDone) return;
  const timer = setTimeout(onLate, limit);
  future.addListener(() => clearTimeout(timer));
}
