import { registerComponent } from '../../../beans/declarations/registry.js';
import type { RequestContext } from '../../request/request-context.js';
import { Annotations } from '../../../base/metadata/annotations.js';
import type { Class } from '../../../base/metadata/class.js';
import { onClass, rejectStandardDecorator, requireParentheses } from '../../../base/metadata/placement.js';

/** What a method answered. Unless it is final, no `after` hook has seen it. */
export interface Recording {
  /** Filtered by `returns`. It is the body alone, also where the method gave a `ResponseEntity`. */
  readonly result: unknown;
  /** Undefined if nobody chose one, so that the route's usual status applies. */
  readonly status: number | undefined;
  /** Those that were set inside `proceed`, by lower-case name. */
  readonly headers: Readonly<Record<string, readonly string[]>>;
  /** Whether the `after` hooks have run, and `result` is the bytes to send, if any. Its replay skips those hooks. */
  readonly isFinal?: boolean;
}

/** How an `around` hook goes on. It may use one of the three forms, once. */
export interface Proceed {
  /** Binds and calls the method, and gives its filtered result. It settles only when the method has ended. */
  (): Promise<unknown>;
  /**
   * The same, but gives the status and the headers too. The hook then returns nothing. With `final`, a stream or a file is
   * an error, and the recording is final unless another `around` hook lies outside this one and so needs the value.
   */
  record(options?: { readonly final?: boolean }): Promise<Recording>;
  /** Takes a recording for the method's answer. It does not call the method, or filter the result again. */
  replay(recording: Recording): Promise<unknown>;
}

/** The hooks that an interceptor may have. Each may be async. */
export interface HandlerInterceptor {
  /**
   * Runs before the body is read. Return nothing or `true` to go on, `false` for a 403, or anything else to answer
   * in the handler's place.
   */
  before?(ctx: RequestContext): unknown;
  /**
   * Runs inside every `before`, around binding and the method. After `proceed`, what it returns, if anything, replaces
   * the result. Without `proceed` it must answer in the method's place, as `before` can.
   *
   * @example around(ctx: RequestContext, proceed: () => Promise<unknown>) { return tenants.run(tenantOf(ctx), proceed); }
   */
  around?(ctx: RequestContext, proceed: Proceed): unknown;
  /** Runs on a result that has not been serialised yet. What it returns, if anything, replaces the result. */
  after?(ctx: RequestContext, result: unknown): unknown;
  /** Runs once the answer is sent, whatever happened; `error` is what was thrown, even if a handler answered it. */
  complete?(ctx: RequestContext, error: unknown): unknown;
}

export interface InterceptorOptions {
  /** Lower runs first going in, and last coming out. The default is 0. */
  readonly order?: number;
  /** Limits it to these paths and all that lies below them. */
  readonly path?: string | readonly string[];
}

export const interceptorOptions = new Annotations<InterceptorOptions>('Interceptor');
export const usedInterceptors = new Annotations<readonly Class<HandlerInterceptor>[]>('UseInterceptors', {
  repeatable: true,
});

/**
 * Marks a bean that intercepts every route, or those under `path`.
 *
 * @example
 * @Interceptor({ path: '/admin' })
 * class AdminGuard {
 *   before(ctx: RequestContext) { if (!ctx.header('authorization')) throw new HttpError(401); }
 * }
 */
export function Interceptor(options: InterceptorOptions = {}): ClassDecorator {
  requireParentheses('Interceptor', options);
  return onClass('Interceptor', (type) => {
    interceptorOptions.add(type, undefined, options);
    registerComponent(type);
  }) as ClassDecorator;
}

/** Applies beans with interceptor hooks to one controller or one method. They need no `@Interceptor`. */
export function UseInterceptors(...types: Class<HandlerInterceptor>[]): ClassDecorator & MethodDecorator {
  return (target: object, key?: string | symbol) => {
    rejectStandardDecorator('UseInterceptors', key);
    if (types.some((type) => typeof type !== 'function')) {
      throw new TypeError('@UseInterceptors takes classes. One that is undefined here points to an import cycle.');
    }
    usedInterceptors.add(target, key, types);
  };
}
