import { setImmediate } from '../../base/real-timers.js';
import { stalledError, type BodyState } from './body-state.js';

/** A source that is always ready would leave no turn of the event loop for anything else. */
const CHUNKS_PER_TURN = 64;

/** Feeds a web request's stream to its body, until the stream ends or the body is no longer read. The caller ends the body. */
export async function pumpBody(request: Request, body: BodyState, timeout: number): Promise<void> {
  const reader = request.body!.getReader();
  const onStall = (): void => {
    body.fail(stalledError(timeout));
    reader.cancel().catch(() => {});
  };
  for (let chunks = 1; body.isReading; chunks++) {
    // Not the body's own timer: a read that is still waiting when the request is answered must be given up too.
    const stall = setTimeout(onStall, timeout).unref();
    const { done, value } = await reader.read().finally(() => clearTimeout(stall));
    if (done) return;
    body.receive(Buffer.from(value.buffer, value.byteOffset, value.byteLength));
    const turnIsUsedUp = chunks % CHUNKS_PER_TURN === 0;
    await (body.whilePaused() ?? (turnIsUsedUp ? new Promise(setImmediate) : undefined));
  }
  await reader.cancel();
}
