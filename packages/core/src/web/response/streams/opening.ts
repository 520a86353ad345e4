import { clearTimeout, setTimeout } from '../../../base/real-timers.js';
import type { Context } from '../../request/context.js';

/** Long enough for a look-up in a database, and too short for a person to notice. */
const OPENING_TIME = 250;

const opening = new WeakSet<Context>();

/**
 * Waits for an event stream's first step, so that a refusal at its start can still be the response's status. Gives
 * undefined if the stream is idle, since its client is waiting for the head.
 */
export async function firstOrIdle<Step>(ctx: Context, first: Promise<Step>): Promise<Step | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const idle = new Promise<undefined>((resolve) => (timer = setTimeout(resolve, OPENING_TIME, undefined)));
  opening.add(ctx);
  try {
    return await Promise.race([first, idle]);
  } finally {
    clearTimeout(timer);
  }
}

/** Whether the handler has given an event stream. Its answer has then begun, though the head may be held back. */
export function hasOpenedEvents(ctx: Context): boolean {
  return opening.has(ctx);
}
