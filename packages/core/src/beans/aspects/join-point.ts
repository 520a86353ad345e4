/** A call that an `@Around` method stands in the way of. What that method returns or throws, the caller gets. */
export interface JoinPoint<Value = unknown> {
  /** The bean whose method was called. */
  readonly target: object;
  readonly method: string;
  readonly args: readonly unknown[];
  /** The value given to the pointcut's `decorator`. */
  readonly annotation: Value;
  /** Runs the next advice, or the method, with these arguments or the same. It may be called again, or never. */
  proceed(args?: readonly unknown[]): unknown;
}
