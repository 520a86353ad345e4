import type { $ZodCheck, $ZodRawIssue, ParsePayload } from 'zod/v4/core';
import { definitionOf, type Schema } from './shape.js';

export type Check = $ZodCheck<never>['_zod'];

/** A schema's checks in zod's order. A format, such as `z.email()`, is its own first check. */
export function checksOf(schema: Schema): Check[] {
  const own = schema._zod.traits.has('$ZodCheck') ? [schema as unknown as $ZodCheck<never>] : [];
  return [...own, ...(definitionOf(schema).checks ?? [])].map((check) => check._zod);
}

export function isOverwrite(check: Check): boolean {
  return check.def.check === 'overwrite';
}

/** Runs a check. Gives a promise only if the user's function did. */
export function runCheck(check: Check, payload: ParsePayload): Promise<unknown> | undefined {
  const outcome: unknown = check.check(payload as ParsePayload<never>);
  if (outcome instanceof Promise) return outcome;
  return isOverwrite(check) ? settleValue(payload) : undefined;
}

/** The function of a transform, or of one direction of a codec. */
export type Transform = (value: never, payload: never) => unknown;

/** Replaces a payload's value with what a transform makes of it. Gives a promise only if that did. */
export function runTransform(owner: Schema, transform: Transform, payload: ParsePayload): Promise<unknown> | undefined {
  const { value: input } = payload;
  const addIssue = (given: string | { fatal?: boolean }): void => {
    const issue =
      typeof given === 'string' ? { message: given } : { ...given, ...(given.fatal && { continue: false }) };
    payload.issues.push({ code: 'custom', input, inst: owner, ...issue } as $ZodRawIssue);
  };
  payload.value = transform(input as never, Object.assign(payload, { addIssue }) as never);
  return settleValue(payload);
}

function settleValue(payload: ParsePayload): Promise<unknown> | undefined {
  return payload.value instanceof Promise ? payload.value.then((value) => (payload.value = value)) : undefined;
}
