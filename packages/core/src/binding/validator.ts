import type { $ZodIssue, $ZodRawIssue, ParsePayload } from 'zod/v4/core';
import type { ValidationProblem } from '../errors/http-error.js';
import { missing, notSingle, Rejection } from './rejection.js';
import { boundIssues, type BoundedContext } from './schema-bounds.js';
import { forAsyncParse, forSyncParse, isDeclaredAsync, turnedAsync } from './schema-callbacks.js';
import { forJson, forText } from './schema-conversion.js';
import { rewriteSchema, type Zod } from './schema-rewrite.js';
import type { Schema } from './schema-shape.js';

type Place = ValidationProblem['in'];

/** Converts and validates values by one schema. */
export class Validator {
  readonly #z: Zod;
  readonly #schema: Schema;
  readonly #format: 'json' | 'text';
  /** One more than the limit on problems, so that the binder can tell that a list was cut. */
  readonly #room: number;
  /** What runs. A schema is parsed synchronously, and compiled, until it is seen to return a promise. */
  #parser: Schema;
  #async: boolean;

  constructor(z: Zod, schema: Schema, format: 'json' | 'text', maxProblems: number) {
    this.#z = z;
    this.#schema = schema;
    this.#format = format;
    this.#room = maxProblems + 1;
    this.#async = isDeclaredAsync(schema);
    this.#parser = this.#prepare();
  }

  /** Returns the output or a {@link Rejection}, or a promise of either. `name` starts each problem's path. */
  validate(value: unknown, place: Place, name: string): unknown {
    let result: ParsePayload | Promise<ParsePayload>;
    try {
      // Unlike safeParse, this returns a promise only if it must, and words no more issues than will be listed.
      const context: BoundedContext = { async: this.#async, traffic: 0 };
      result = this.#parser._zod.run({ value, issues: [] }, context);
    } catch (error) {
      if (error !== turnedAsync || this.#async) throw error;
      this.#async = true;
      this.#parser = this.#prepare();
      return this.validate(value, place, name);
    }
    return result instanceof Promise ? this.#await(result, place, name) : this.#finish(result, place, name);
  }

  #prepare(): Schema {
    const z = this.#z;
    const convert = this.#format === 'json' ? forJson : forText;
    const bound = (copy: Schema): void => boundIssues(copy, this.#room);
    if (this.#async) {
      return rewriteSchema(z, convert(z, this.#schema), (copy, original) => forAsyncParse(z, copy, original, bound));
    }
    const bounded = rewriteSchema(z, convert(z, forSyncParse(z, this.#schema)), (copy, original) => {
      if (copy !== original) bound(copy);
      return copy;
    });
    // Where code generation is disabled, z.compile hands the schema back.
    return z.compile(bounded);
  }

  async #await(pending: Promise<ParsePayload>, place: Place, name: string): Promise<unknown> {
    return this.#finish(await pending, place, name);
  }

  #finish({ value, issues }: ParsePayload, place: Place, name: string): unknown {
    return issues.length === 0 ? value : this.#reject(issues, place, name);
  }

  #reject(issues: readonly $ZodRawIssue[], place: Place, name: string): Rejection {
    const problems: ValidationProblem[] = [];
    const context = { error: (issue: $ZodRawIssue): string | undefined => this.#describe(issue) };
    const room = this.#room;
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
