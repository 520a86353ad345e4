import type { RequestContext } from '../web/request/request-context.js';
import type { WebDefinition } from '../web/routing/web-definition.js';

/** A call of a controller's method, with its arguments bound and validated. */
export interface Invocation {
  readonly route: WebDefinition;
  readonly context: RequestContext;
  /** Calls the method, on this thread. */
  run(): unknown;
}

interface ExecutorLifecycle {
  /** How many calls are running and waiting now, for the `metrics` option. */
  readonly load?: { readonly running: number; readonly queued: number };
  /** Called before the port opens, and only if some route uses this executor. */
  start?(routes: readonly WebDefinition[]): void | Promise<void>;
  /** Called at shutdown, after the requests have ended and before the beans are destroyed. */
  close?(): void | Promise<void>;
}

/**
 * Decides when an invocation runs: a queue, a concurrency limit, a transaction around it.
 *
 * @example const later: Executor = { execute: (invocation) => setImmediate().then(invocation.run) };
 */
export interface Executor extends ExecutorLifecycle {
  /** Returns the invocation's result, or a promise of it. */
  execute(invocation: Invocation): unknown;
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
}

/** Carries a request to another copy of the program, which binds its arguments and calls the method. */
export interface RemoteExecutor extends ExecutorLifecycle {
  /** Whether the other copy can read this process's temporary files. If not, a route with uploads is refused. */
  readonly sharesDisk?: boolean;
  /** Enforces the route's `timeout`. Rejects, with an `HttpError` where one fits, if no reply comes. */
  send(call: RemoteCall, route: WebDefinition, context: RequestContext): Promise<RemoteReply>;
}

export function isRemote(executor: Executor | RemoteExecutor): executor is RemoteExecutor {
  return 'send' in executor;
}
