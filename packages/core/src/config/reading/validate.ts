import type { Schema } from '../../schema/shape.js';
import { problemAt, type Problem, type Reading } from './reading.js';
import { validateSecret } from '../../schema/secret-validator.js';

export interface Outcome {
  readonly value?: unknown;
  readonly problems: readonly Problem[];
}

/** Runs a schema, and traces each problem to the place where its value was set. */
export function validate(reading: Reading, schema: Schema): Outcome {
  const problems = [...reading.problems];
  const result = validateSecret(schema, reading.value);
  if (typeof result === 'string')
    return { problems: problems.length > 0 ? problems : [problemAt(reading.key, reading.used, result)] };

  for (const issue of result.issues) {
    const trail = [reading];
    for (const name of issue.path) {
      const part = trail.at(-1)!.parts?.get(String(name));
      if (part === undefined) break;
      trail.push(part);
    }
    const { key, used, value, problems: known } = trail.at(-1)!;
    // A value that could not be read is left out, and the schema's complaint about that adds nothing.
    if (known.length > 0 || trail.some((step) => step.problems.some((problem) => problem.key === step.key))) continue;
    const absent = value === undefined && !issue.custom;
    problems.push(absent ? { key, origins: [], reason: notSet } : problemAt(key, used, issue.reason));
  }
  return { value: result.value, problems };
}

export const notSet = 'It is not set';
