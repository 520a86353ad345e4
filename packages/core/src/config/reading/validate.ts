import type { $ZodRawIssue } from 'zod/v4/core';
import { ignore } from '../../base/errors/ignore.js';
import type { Schema } from '../../schema/shape.js';
import { problemAt, type Problem, type Reading } from './reading.js';

export interface Outcome {
  readonly value?: unknown;
  readonly problems: readonly Problem[];
}

/** Runs a schema. Problems are worded from the schema alone, since messages and thrown errors may quote the input. */
export function validate(reading: Reading, schema: Schema): Outcome {
  const problems = [...reading.problems];
  const fail = (reason: string): Outcome => ({
    problems: problems.length > 0 ? problems : [problemAt(reading.key, reading.used, reason)],
  });
  let result;
  try {
    // A synchronous parse would drop a callback's promise, and the process would end if that promise rejected.
    result = schema._zod.run({ value: reading.value, issues: [] }, { async: true });
  } catch {
    return fail('A refinement or transform of its schema threw an error, which is not shown as it may quote the value');
  }
  if (result instanceof Promise) {
    result.catch(ignore);
    return fail('Its schema is asynchronous, which a schema for configuration cannot be');
  }
  for (const issue of result.issues) {
    const trail = [reading];
    for (const name of issue.path ?? []) {
      const part = trail.at(-1)!.parts?.get(String(name));
      if (part === undefined) break;
      trail.push(part);
    }
    const { key, used, value, problems: known } = trail.at(-1)!;
    // A value that could not be read is left out, and the schema's complaint about that adds nothing.
    if (known.length > 0 || trail.some((step) => step.problems.some((problem) => problem.key === step.key))) continue;
    const absent = value === undefined && issue.code !== 'custom';
    problems.push(absent ? { key, origins: [], reason: notSet } : problemAt(key, used, describe(issue)));
  }
  return { value: result.value, problems };
}

export const notSet = 'It is not set';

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
