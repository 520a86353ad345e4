import type { $ZodIssue, $ZodRawIssue, ParseContextInternal, ParsePayload } from 'zod/v4/core';
import type { ValidationProblem } from '../errors/http-error.js';
import { missing, notSingle, Rejection } from './rejection.js';
import { forAsyncParse, forSyncParse, isDeclaredAsync, turnedAsync } from './schema-callbacks.js';
import { forJson, forText } from './schema-conversion.js';
import type { Zod } from './schema-rewrite.js';
import type { Schema } from './schema-shape.js';

type Place = ValidationProblem['in'];

/** Converts and validates values by one schema. */
export class Validator {
  readonly #z: Zod;
  readonly #schema: Schema;
  readonly #format: 'json' | 'text';
  readonly #maxProblems: number;
  /** What runs. A schema is parsed synchronously, and compiled, until it is seen to return a promise. */
  #parser: Schema;
  #async: boolean;

  constructor(z: Zod, schema: Schema, format: 'json' | 'text', maxProblems: number) {
    this.#z = z;
    this.#schema = schema;
    this.#format = format;
    this.#maxProblems = maxProblems;
    this.#async = isDeclaredAsync(schema);
    this.#parser = this.#prepare();
  }

  /** Returns the output or a {@link Rejection}, or a promise of either. `name` starts each problem's path. */
  validate(value: unknown, place: Place, name: string): unknown {
    return this.#run(value, place, name, false);
  }

  #prepare(): Schema {
    const z = this.#z;
    const convert = this.#format === 'json' ? forJson : forText;
    if (this.#async) return forAsyncParse(z, convert(z, this.#schema));
    // Where code generation is disabled, z.compile hands the schema back.
    return z.compile(convert(z, forSyncParse(z, this.#schema)));
  }

  #run(value: unknown, place: Place, name: string, abortEarly: boolean): unknown {
    let result: ParsePayload | Promise<ParsePayload>;
    try {
      // Unlike safeParse, this returns a promise only if it must, and words no more issues than will be listed.
      const context = { async: this.#async, abortEarly } as ParseContextInternal;
      result = this.#parser._zod.run({ value, issues: [] }, context);
    } catch (error) {
      return this.#recover(error, value, place, name, abortEarly);
    }
    if (result instanceof Promise) return this.#await(result, value, place, name, abortEarly);
    return result.issues.length === 0 ? result.value : this.#reject(result.issues, place, name);
  }

  #await(pending: Promise<ParsePayload>, value: unknown, place: Place, name: string, abortEarly: boolean): unknown {
    return pending.then(
      (result) => (result.issues.length === 0 ? result.value : this.#reject(result.issues, place, name)),
      (error: unknown) => this.#recover(error, value, place, name, abortEarly),
    );
  }

  #recover(error: unknown, value: unknown, place: Place, name: string, abortEarly: boolean): unknown {
    if (error === turnedAsync && !this.#async) {
      this.#async = true;
      this.#parser = this.#prepare();
      return this.#run(value, place, name, abortEarly);
    }
    // zod spreads a child's issues into a call, which overflows the stack when there are some 100,000 of them.
    const overflowed = error instanceof RangeError && error.message.includes('call stack');
    if (overflowed && !abortEarly) return this.#run(value, place, name, true);
    throw error;
  }

  #reject(issues: readonly $ZodRawIssue[], place: Place, name: string): Rejection {
    const problems: ValidationProblem[] = [];
    const context = { error: (issue: $ZodRawIssue): string | undefined => this.#describe(issue) };
    // One more than the limit, so that the binder can tell that the list was cut.
    const room = this.#maxProblems + 1;
    const add = (issue: $ZodIssue, parent: readonly PropertyKey[]): void => {
      if (problems.length >= room) return;
      const path = [...parent, ...issue.path];
      const branch = closestBranch(issue);
      if (branch !== undefined) for (const inner of branch) add(inner, path);
      else problems.push({ in: place, path: clip(path.map(String).join('.')), message: clip(issue.message) });
    };
    for (const issue of issues.slice(0, room)) {
      add(this.#z.core.util.finalizeIssue(issue, context, this.#z.config()), name === '' ? [] : [name]);
    }
    return new Rejection(problems);
  }

  /** Wording for text, where zod's "received array" would not tell a client that it repeated a name. */
  #describe({ code, input }: $ZodRawIssue): string | undefined {
    if (this.#format === 'json' || !['invalid_type', 'invalid_value', 'invalid_union'].includes(code!))
      return undefined;
    if (input === undefined) return missing;
    return Array.isArray(input) && code !== 'invalid_union' ? notSingle(input) : undefined;
  }
}

/** The issues that explain a failed union better than "Invalid input": those of its only branch of the right type. */
function closestBranch(issue: $ZodIssue): readonly $ZodIssue[] | undefined {
  if (issue.code !== 'invalid_union' || issue.message !== 'Invalid input') return undefined;
  const [first] = issue.errors;
  if (first?.length === 1 && issue.errors.every(([other]) => other?.message === first[0]!.message)) return first;
  const near = issue.errors.filter(
    (issues) =>
      !issues.some(({ code, path }) => (code === 'invalid_type' && path.length === 0) || code === 'invalid_value'),
  );
  return near.length === 1 ? near[0] : undefined;
}

/** Paths and messages can quote the request's keys, which must not make the answer a multiple of its size. */
function clip(text: string): string {
  return text.length > 1000 ? `${text.slice(0, 1000)}…` : text;
}
