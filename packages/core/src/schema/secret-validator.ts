import type { $ZodRawIssue, ParsePayload } from 'zod/v4/core';
import { ignore } from '../base/errors/ignore.js';
import type { Schema } from './shape.js';
import { pathOf, type StandardResult } from './standard/standard-schema.js';
import { foreignOf } from './standard/adopt.js';

export interface SecretIssue {
  readonly path: readonly PropertyKey[];
  /** A function of the user's raised it. */
  readonly custom: boolean;
  readonly reason: string;
}

/**
 * Validates a value that may be secret, at once. Problems are worded from the schema alone, since messages and thrown
 * errors may quote the input. A string is why the schema could not be run.
 */
export function validateSecret(schema: Schema, input: unknown): { value: unknown; issues: SecretIssue[] } | string {
  const foreign = foreignOf(schema)?.schema['~standard'];
  let result;
  try {
    // A synchronous parse would drop a callback's promise, and the process would end if that promise rejected.
    result = foreign ? foreign.validate(input) : schema._zod.run({ value: input, issues: [] }, { async: true });
  } catch {
    return 'A refinement or transform of its schema threw an error, which is not shown as it may quote the value';
  }
  if (result instanceof Promise) {
    result.catch(ignore);
    return 'Its schema is asynchronous, which a schema for configuration cannot be';
  }
  if (foreign !== undefined) {
    const refused = Array.from((result as StandardResult).issues ?? [], (issue) => ({
      path: pathOf(issue),
      custom: false,
      reason: 'Its schema refuses it',
    }));
    return { value: 'value' in result ? result.value : undefined, issues: refused };
  }
  const { value, issues: raw } = result as ParsePayload;
  const issues = raw.map((issue) => ({
    path: issue.path ?? [],
    custom: issue.code === 'custom',
    reason: describe(issue),
  }));
  return { value, issues };
}

function describe(issue: $ZodRawIssue): string {
  const own = ownMessage(issue);
  if (own !== undefined) return own;
  // An issue that a callback made up may hold the input in any of its members.
  if (issue.message !== undefined) return 'A check in its schema refuses it';
  switch (issue.code) {
    case 'invalid_type':
      return `Expected ${issue.expected === 'int' ? 'an integer' : `a value of type ${issue.expected}`}`;
    case 'too_small':
      return bound(
        issue.exact ? 'exactly' : issue.inclusive === false ? 'more than' : 'at least',
        issue.minimum,
        issue.origin,
      );
    case 'too_big':
      return bound(
        issue.exact ? 'exactly' : issue.inclusive === false ? 'less than' : 'at most',
        issue.maximum,
        issue.origin,
      );
    case 'not_multiple_of':
      return `Expected a multiple of ${issue.divisor}`;
    case 'invalid_format':
      return issue.format === 'regex'
        ? `Expected a match of ${issue.pattern}`
        : `Expected the format "${issue.format}"`;
    case 'invalid_value':
      return `Expected ${issue.values.length > 1 ? 'one of ' : ''}${issue.values.map(String).join(', ')}`;
    case 'invalid_key':
    case 'unrecognized_keys':
      return 'The schema does not allow such a key';
    default:
      return 'A check in its schema refuses it';
  }
}

function bound(relation: string, limit: number | bigint, origin: string): string {
  if (origin === 'date') return `Expected ${relation} ${new Date(Number(limit)).toISOString()}`;
  const unit = origin === 'string' ? ' character' : origin === 'array' || origin === 'set' ? ' item' : '';
  return `Expected ${relation} ${limit}${unit}${unit !== '' && limit !== 1 ? 's' : ''}`;
}

/** The fixed message given with a check. A function that takes the issue could quote the input, and is passed over. */
function ownMessage({ code, inst }: $ZodRawIssue): string | undefined {
  const word = inst?._zod.def?.error as ((issue: object) => unknown) | undefined;
  if (word === undefined || word.length > 0) return undefined;
  try {
    const message = word({ code });
    return typeof message === 'string' ? message.replace(/\.$/, '') : undefined;
  } catch {
    return undefined;
  }
}
