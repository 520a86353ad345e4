/** What an {@link HttpError} may carry besides its status and detail. */
export interface HttpErrorOptions {
  /** Response headers, such as `WWW-Authenticate` or `Retry-After`. */
  readonly headers?: Readonly<Record<string, string>>;
  /** More members for the problem document (RFC 9457, section 3.2). */
  readonly members?: Readonly<Record<string, unknown>>;
  readonly cause?: unknown;
}

/**
 * An error that is answered with its status, as `application/problem+json`. The client sees `detail`.
 *
 * @example throw new HttpError(404, `No user has the id ${id}.`);
 */
export class HttpError extends Error {
  override name: string = 'HttpError';
  readonly status: number;
  readonly detail: string | undefined;
  readonly headers: Readonly<Record<string, string>> | undefined;
  readonly members: Readonly<Record<string, unknown>> | undefined;

  constructor(status: number, detail?: string, options: HttpErrorOptions = {}) {
    super(detail ?? `HTTP ${status}`, 'cause' in options ? { cause: options.cause } : undefined);
    if (!Number.isInteger(status) || status < 400 || status > 599) {
      throw new RangeError(`An HttpError needs a status from 400 to 599, not ${status}.`);
    }
    this.status = status;
    this.detail = detail;
    this.headers = options.headers;
    this.members = options.members;
  }
}

/** One thing that is wrong with a request's values. */
export interface ValidationProblem {
  readonly in: 'path' | 'query' | 'header' | 'cookie' | 'form' | 'body';
  /** The value's name, with a dot for each level: `items.0.price`. Empty for a body as a whole. */
  readonly path: string;
  readonly message: string;
}

/** The 400 for values that cannot be bound. Its problem document lists them as `errors`. */
export class ValidationError extends HttpError {
  override name: string = 'ValidationError';
  readonly errors: readonly ValidationProblem[];

  constructor(errors: readonly ValidationProblem[], detail = 'The request is not valid.') {
    super(400, detail, { members: { errors } });
    this.errors = errors;
  }
}
