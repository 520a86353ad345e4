import { Readable } from 'node:stream';
import type { Context } from '../context.js';
import { HttpError } from '../../../base/errors/http-error.js';
import { openBody } from './body-source.js';

/** By body, the Node stream that its handler answered with. */
const answers = new WeakMap<Readable, Readable>();

/** The value of a `@RequestStream()` parameter. */
export function requestStream(ctx: Context): Readable {
  const stream = openBody(
    ctx,
    ctx.route?.bodyLimit ?? ctx.host.limits.uploadSize,
    'a @RequestStream() parameter',
    false,
  );
  // Counted from here, because the stream may have listeners of the framework's own.
  const own = stream.listenerCount('error') + 1;
  let ended = false;
  ctx.onEnd(() => (ended = true));
  // `pipe()` and `on('data')` pass no error on, so a handler that uses only those would wait for ever.
  return stream.on('error', (error) => {
    if (ended || stream.listenerCount('error') > own || !(error instanceof HttpError)) return;
    const answer = answers.get(stream);
    if (answer !== undefined) answer.destroy(error);
    else if (ctx.state === 'open') {
      ctx.abort(error);
      ctx.host.fail(ctx, error);
    } else if (ctx.state === 'answered' && error !== ctx.abortReason) ctx.exchange.abort();
  });
}

/** Notes that the handler's answer is streamed, and so may be made from the body. */
export function linkAnswer(body: Readable, answer: unknown): void {
  if (answer instanceof Readable) answers.set(body, answer);
  // Starts the body now: once the answer's head has gone, it is too late for `100 Continue`.
  body.read(0);
}
