import type { RequestContext } from '../context/request-context.js';

/** What a binder reads. The same object is what `@Ctx()` and custom parameters receive. */
export interface BindingInput extends RequestContext {
  /** Percent-decoded, in the order of the route's path variables. */
  readonly pathValues: readonly string[];
  /** Without its content coding, and empty if none was sent. Set whenever the binder needs a body. */
  readonly body: Buffer | undefined;
  /** The values of custom parameters by index, where another thread has resolved them already. */
  readonly customValues: readonly unknown[] | undefined;
}
