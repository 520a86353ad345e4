import { AsyncResource } from 'node:async_hooks';
import type { HttpHeaders } from '#http';
import type { RequestContext } from '../request/request-context.js';
import type { HandlerInterceptor } from './interceptors/interceptor.js';
import type { BodyStream } from '../response/streams/body-stream.js';
import type { WebDefinition } from '../routing/web-definition.js';
import type { Step } from './step.js';
import type { RemoteCall, RemoteReply } from './calls.js';

/** A response that is about to be sent. */
export interface Answer {
  status: number;
  /** The transport sets the length of a body that is not a stream. */
  readonly headers: HttpHeaders;
  body: string | Uint8Array | BodyStream | undefined;
}

/**
 * An extension's view of every request, even one that matches no route. Filters run outside all interceptors, in the
 * order in which they were added; `before` and `complete` are as an interceptor's.
 */
export interface Filter extends Pick<HandlerInterceptor, 'before' | 'complete'> {
  /** `middleware` runs before filters. This may correct the client's address and scheme that it is told. */
  beforeMiddleware?(client: Pick<RequestContext, 'ip' | 'scheme' | 'header'>): void;
  /** Wraps the start of the request, to give it an async context. It must call `proceed` at once. */
  around?(ctx: RequestContext, proceed: () => void): void;
  /**
   * Asked once for each route, at start-up. The interceptor that it gives is the route's innermost: its `before` runs
   * after all of the application's guards. `annotations` are the route's, such as `Transactional`, by name and with
   * their values.
   */
  intercept?(route: WebDefinition, annotations: ReadonlyMap<string, unknown>): HandlerInterceptor | undefined;
  /** May change any response, an error's too, and may be async. Filters get it in reverse order. */
  response?(ctx: RequestContext, answer: Answer): unknown;
  /** Wraps each call to a remote executor, such as the pool. It gives `proceed` the call, or a copy with a `trace`. */
  call?(call: RemoteCall, executor: string, proceed: (call: RemoteCall) => Promise<RemoteReply>): Promise<RemoteReply>;
}

export function aroundStep(filter: Filter, next: Step): Step {
  return (ctx) =>
    filter.around!(ctx, () => {
      ctx.scope = new AsyncResource('tymbal.request');
      // Answered here, so that exception handlers run inside the context too.
      try {
        next(ctx);
      } catch (error) {
        ctx.host.fail(ctx, error);
      }
    });
}
