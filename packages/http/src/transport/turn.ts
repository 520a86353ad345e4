import { detached } from '../time/detached.js';
import { setImmediate } from '../time/real-timers.js';

// A turn of the event loop reads every ready socket, then runs the handlers for all that was read, and then writes.
// The same handlers are slower when each runs between two system calls: a small request then costs about a sixth more.
// The answers to pipelined requests also share one write, and peers are woken once rather than between reads.

/** Something with input that its handlers have yet to see. */
export interface Receiver {
  deliver(): void;
}

/** Something with flushed output. */
export interface Sender {
  send(): void;
}

let receivers: Receiver[] = [];
let senders: Sender[] = [];
/** How many calls of `sendAll` are queued. */
let sendings = 0;

/** Calls `deliver` once this turn's sockets have been read. */
export function scheduleDelivery(receiver: Receiver): void {
  if (receivers.push(receiver) === 1) detached(queueDelivery);
}

/** Calls `send` at the end of this turn. */
export function scheduleSend(sender: Sender): void {
  senders.push(sender);
  if (sendings === 0) detached(queueSending);
}

function queueDelivery(): void {
  setImmediate(deliverAll);
  // Queued now, since an immediate that another has queued waits for the next turn. Promises settle between the two.
  queueSending();
}

function queueSending(): void {
  sendings++;
  setImmediate(sendAll);
}

function deliverAll(): void {
  const due = receivers;
  receivers = [];
  for (const receiver of due) receiver.deliver();
}

function sendAll(): void {
  const due = senders;
  senders = [];
  sendings--;
  for (const sender of due) sender.send();
}
