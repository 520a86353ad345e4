import { setImmediate } from 'node:timers/promises';

/** A listening port, whichever transport serves it. */
export interface Server {
  readonly port: number;
  readonly connections: number;
  /** Stops accepting, calls `onClosed`, and closes idle connections. Resolves when the others have been answered and closed. */
  drain(onClosed: () => void): Promise<void>;
  /** Cuts every connection. */
  abort(): void;
}

/** How long a connection must have been quiet for a shutdown to take it for idle. */
export const IDLE_GRACE = 250;

/** Clients that connect without pause are not waited for beyond this. */
const BACKLOG_TIME = 1000;

/**
 * Closing a port resets the connections that wait to be accepted, with the requests that they have sent, and Node
 * accepts only one in each turn of the event loop. This resolves after a turn that brought none.
 */
export async function emptyBacklog(accepted: () => number): Promise<void> {
  const end = performance.now() + BACKLOG_TIME;
  await setImmediate();
  for (let before = -1; before !== accepted() && performance.now() < end; await setImmediate()) before = accepted();
}
