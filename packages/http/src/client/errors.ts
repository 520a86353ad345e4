/** A connection could not be made. `cause` is Node's own error. */
export class ConnectError extends Error {
  override readonly name = 'ConnectError';
  /** Node's code, such as ECONNREFUSED, ENOTFOUND or CERT_HAS_EXPIRED. */
  readonly code: string | undefined;

  constructor(target: string, cause: NodeJS.ErrnoException) {
    // When every address of a name has failed, Node's error has no message of its own.
    const attempts: Error[] = cause instanceof AggregateError ? cause.errors : [cause];
    super(`Could not connect to ${target}: ${attempts.map((error) => error.message).join('; ')}`, { cause });
    this.code = cause.code;
  }
}

/** A connection was not ready within `connectTimeout`. */
export class ConnectTimeoutError extends Error {
  override readonly name = 'ConnectTimeoutError';

  constructor(target: string, timeout: number) {
    super(`Could not connect to ${target} within ${timeout} ms.`);
  }
}

/** A pool had no connection to lend within `acquireTimeout`. */
export class AcquireTimeoutError extends Error {
  override readonly name = 'AcquireTimeoutError';

  constructor(timeout: number) {
    super(`The pool had no connection to lend within ${timeout} ms.`);
  }
}

/** Every connection of a pool is taken, and its queue is full. */
export class PoolExhaustedError extends Error {
  override readonly name = 'PoolExhaustedError';

  constructor(maxWaiters: number) {
    super(`Every connection of the pool is taken, and its queue of ${maxWaiters} is full.`);
  }
}

/** A pool was closed before it could lend a connection. */
export class PoolClosedError extends Error {
  override readonly name = 'PoolClosedError';

  constructor() {
    super('The pool is closed.');
  }
}
