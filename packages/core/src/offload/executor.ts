import type { RequestContext } from '../web/request/request-context.js';
import type { WebDefinition } from '../web/routing/web-definition.js';
import type { Invocation, RemoteCall, RemoteReply } from '../web/dispatch/calls.js';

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

/** Carries a request to another copy of the program, which binds its arguments and calls the method. */
export interface RemoteExecutor extends ExecutorLifecycle {
  /** Whether the other copy can read this process's temporary files. If not, a route with uploads is refused. */
  readonly sharesDisk?: boolean;
  /** Whether `serveCalls` runs this executor's calls on the worker pool, which keeps the event loop free. */
  readonly servesOnPool?: boolean;
  /** Enforces the route's `timeout`. Rejects, with an `HttpError` where one fits, if no reply comes. */
  send(call: RemoteCall, route: WebDefinition, context: RequestContext): Promise<RemoteReply>;
}

export function isRemote(executor: Executor | RemoteExecutor): executor is RemoteExecutor {
  return 'send' in executor;
}
