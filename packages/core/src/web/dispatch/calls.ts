import type { RequestContext } from '../request/request-context.js';
import type { WebDefinition } from '../routing/web-definition.js';

/** A call of a controller's method, with its arguments bound and validated. */
export interface Invocation {
  readonly route: WebDefinition;
  readonly context: RequestContext;
  /** Calls the method, on this thread. */
  run(): unknown;
}

/** A request on its way to another thread or process. Opaque, and made only of what structured cloning keeps. */
export interface RemoteCall {
  /** The route's verb and pattern, such as `GET /users/:id`. */
  readonly route: string;
  /** The sender's trace context, as propagation headers such as `traceparent`. The call runs inside it. */
  readonly trace?: Readonly<Record<string, string>>;
}

/** The outcome of a {@link RemoteCall}: a result or an error. Opaque, and cloneable likewise. */
export interface RemoteReply {
  readonly failed: boolean;
  /** What was thrown, if it failed. */
  readonly error?: { readonly name: string; readonly message: string; readonly stack?: string | undefined };
}
