import type { RequestContext } from '../request/request-context.js';

/** A result that needs the request to become a body, as a file does for its conditions and its range. */
export abstract class DeferredBody {
  /** Keeps the compiler from taking any object for one. */
  declare protected readonly deferred: never;

  /** @internal A stream that it already holds, which must be released even if it is never opened. */
  get source(): AsyncIterable<unknown> | undefined {
    return undefined;
  }

  /** @internal Sets the status and headers, and returns or resolves to what a route would. */
  abstract open(ctx: RequestContext): unknown;
}
