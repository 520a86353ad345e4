import { checkOptions, createAnnotation, optionRules, type OptionRule, type RequestContext } from '#core';
import { KEY_HEADER, LONGEST_KEY } from './key.js';

type Scope = string | number | bigint;

export interface IdempotentOptions {
  /** Whose keys these are, such as the user's id. It is called after the guards. A constant makes all callers share keys. */
  readonly scope: (ctx: RequestContext) => Scope | PromiseLike<Scope>;
  /** Milliseconds for which a reply is kept; 24 hours by default. */
  readonly keep?: number;
  /** Whether a request without a key is refused with 400; true by default. */
  readonly required?: boolean;
}

const CENTURY = 100 * 365 * 24 * 3_600_000;
const keepRule: OptionRule = [
  optionRules.wholeNumber(1, CENTURY)[0],
  'a whole number of milliseconds, up to 100 years',
];
const rules = { scope: optionRules.callback, keep: keepRule, required: optionRules.flag };

/** RFC 9110, 9.2.1. These change nothing, so they need no key. */
export function isSafe(verb: string): boolean {
  return ['GET', 'HEAD', 'OPTIONS', 'TRACE'].includes(verb);
}

function contract({ required = true }: IdempotentOptions, verb: string) {
  if (isSafe(verb)) return undefined;
  const description = `Up to ${LONGEST_KEY} characters, such as a UUID. A repeat with the same key gets the first reply again.`;
  return { headers: { [KEY_HEADER]: { required, description } }, errors: [400, 409, 422] };
}

export const idempotent = createAnnotation<IdempotentOptions>({
  name: 'Idempotent',
  on: 'route',
  readBy: 'postgres',
  contract,
});

/**
 * Runs a route once for each `Idempotency-Key`. Its reply is saved in one transaction with its rows and its jobs, and a
 * repeat gets that reply again. On a controller, it covers the routes that are not GET, HEAD or OPTIONS.
 *
 * @example
 * @PostMapping('/orders')
 * @Idempotent({ scope: (ctx) => userOf(ctx).id })
 * async place(@RequestBody(NewOrder) order: NewOrder) {}
 */
export function Idempotent(options: IdempotentOptions): ClassDecorator & MethodDecorator {
  return idempotent(checkOptions('@Idempotent', options, rules, ['scope']));
}
