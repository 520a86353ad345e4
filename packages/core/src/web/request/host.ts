import type { Logger } from 'pino';
import type { Limits } from '../../base/limits.js';
import type { CookieSecrets } from './cookies.js';
import { Inflation } from './body/inflation.js';

export interface HostSettings {
  readonly limits: Limits;
  readonly cookieSecrets: CookieSecrets;
  /** Whether a result that does not fit its `returns` is logged, as in development and in tests. */
  readonly checksResults: boolean;
}

/** A request can choose what a warning says, such as a cookie's name, so only so many are kept. */
const MOST_WARNINGS = 200;

/** What all the requests of one application share. */
export abstract class ContextHost<Request> implements HostSettings {
  readonly log: Logger;
  readonly limits: Limits;
  readonly cookieSecrets: CookieSecrets;
  readonly checksResults: boolean;
  readonly inflation: Inflation;
  readonly #warned = new Set<string>();

  constructor(log: Logger, { limits, cookieSecrets, checksResults }: HostSettings) {
    this.log = log;
    this.limits = limits;
    this.cookieSecrets = cookieSecrets;
    this.checksResults = checksResults;
    this.inflation = new Inflation(limits.inflatedSize);
  }

  /** Answers a request with an error. Never throws. */
  abstract fail(ctx: Request, error: unknown): void;

  /** Answers a request with a result. */
  abstract readonly answer: (ctx: Request, result: unknown) => void;

  warnOnce(message: string): void {
    if (this.#warned.has(message) || this.#warned.size >= MOST_WARNINGS) return;
    this.#warned.add(message);
    this.log.warn('%s', message);
  }
}
