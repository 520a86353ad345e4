import { detached } from '../time/detached.js';

/** Something with flushed output. */
export interface Sender {
  send(): void;
}

let waiting: Sender[] = [];

/**
 * Calls `send` at the end of this turn of the event loop. By then every socket has been read, so the answers to
 * pipelined requests share one system call, and peers are woken once rather than between reads.
 */
export function scheduleSend(sender: Sender): void {
  if (waiting.push(sender) === 1) detached(setImmediate, sendAll);
}

function sendAll(): void {
  const senders = waiting;
  waiting = [];
  for (const sender of senders) sender.send();
}
