import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import { HttpError } from '../../../base/errors/http-error.js';
import { inspectable } from '../../../base/errors/inspectable.js';
import { isThenable } from '../../../base/thenable.js';

/**
 * An Express-style function on Node's own request and response. It answers, or calls `next`, with an error to fail.
 *
 * @example createApp({ middleware: [helmet()] });
 */
export type Middleware = {
  // A method's parameters are compared loosely, so one that is typed for Express's request fits.
  run(request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void): unknown;
}['run'];

/** Runs the chain, and calls `done` at most once: not at all if a middleware answers. Never throws. */
export function runMiddleware(
  chain: readonly Middleware[],
  request: IncomingMessage,
  response: ServerResponse,
  log: Logger,
  done: (failure?: Error) => void,
): void {
  const run = (index: number): void => {
    if (response.headersSent) return;
    const middleware = chain[index];
    if (middleware === undefined) return done();
    let passed = false;
    const fail = (error: unknown): void => {
      const late = passed;
      passed = true;
      if (!late && !response.headersSent) return done(toFailure(inspectable(error)));
      log.error({ err: error }, 'Middleware failed after it had answered or called next');
      if (!late && !response.writableEnded) response.destroy();
    };
    const next = (error?: unknown): void => {
      if (error && error !== 'route') return fail(error);
      if (passed) return;
      passed = true;
      run(index + 1);
    };
    try {
      const result = middleware(request, response, next);
      if (isThenable(result)) result.then(undefined, fail);
    } catch (error) {
      fail(error);
    }
  };
  run(0);
}

/** Express's convention: an error's `status` is the answer's, and its message is shown only if it says `expose`. */
function toFailure(error: unknown): Error {
  if (error instanceof HttpError) return error;
  const { statusCode, status = statusCode, expose, message, headers } = Object(error) as Record<string, unknown>;
  if (typeof status === 'number' && Number.isInteger(status) && status >= 400 && status <= 599) {
    const detail = expose === true && typeof message === 'string' ? message : undefined;
    return new HttpError(status, detail, { cause: error, headers: (headers ?? {}) as Record<string, string> });
  }
  return error instanceof Error ? error : new Error('Middleware failed.', { cause: error });
}
