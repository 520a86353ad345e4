import type * as zod from 'zod';
import type { $ZodRawIssue } from 'zod/v4/core';
import type { ValidationProblem } from '../base/errors/http-error.js';
import { checksOf } from './callbacks.js';
import { conversionFor, embeddedJson, type Format } from './conversion.js';
import { flatten, type Issue } from './parsing/issues.js';
import { Parsers } from './parsing/parsers.js';
import { payloadOf, Scope, type Parser, type Payload } from './parsing/scope.js';
import { missing, notSingle, Rejection } from './rejection.js';
import { childrenOf, definitionOf, inputsOf, isLeaf, isList, mayContain, type Schema } from './shape.js';
import type { Limits } from '../base/limits.js';
import { pathOf, type AnySchema, type StandardIssue, type StandardResult } from './standard/standard-schema.js';
import { foreignOf } from './standard/adopt.js';

type Zod = typeof zod.z;
type Place = ValidationProblem['in'];

/** Imported on first use, and once: each `import()` goes through the module resolver again. */
let z: Zod;

/** Must have resolved before a {@link Validator} is made. */
export async function loadValidation(): Promise<void> {
  z ??= (await import('zod')).z;
}

/** Converts and validates values by one schema, in time and memory that are linear in the value. */
export class Validator {
  readonly #format: Format;
  /** One more than the limit on problems, so that the binder can tell that a list was cut. */
  readonly #room: number;
  /** How many problems end the walk. It goes on to the end where another library may forgive them. */
  readonly #patience: number;
  readonly #parser: Parser;
  readonly #compiled: Schema | undefined;
  readonly #foreign: AnySchema | undefined;

  constructor(
    schema: Schema,
    format: 'json' | 'text',
    { problems, jsonDepth }: Pick<Limits, 'problems' | 'jsonDepth'>,
  ) {
    this.#format = format;
    this.#room = problems + 1;
    const finalize = (issues: readonly Issue[], most: number): unknown[] =>
      flatten(issues, most).map((issue) =>
        z.core.util.finalizeIssue({ ...issue, errors: [] } as never, undefined, z.config()),
      );
    this.#parser = new Parsers({ finalize, jsonDepth }).of(schema, format);
    this.#foreign = foreignOf(schema)?.schema;
    this.#patience = foreignOf(schema)?.forgives ? Infinity : this.#room;
    this.#compiled = this.#foreign ? undefined : compile(schema, format);
  }

  /** Returns the output or a {@link Rejection}, or a promise of either. `name` starts each problem's path. */
  validate(value: unknown, place: Place, name: string): unknown {
    const quick = this.#compiled?._zod.run(payloadOf(value), {}) as Payload | undefined;
    if (quick !== undefined && quick !== UNDECIDED) return quick.value;
    const payload = payloadOf(value);
    const scope = new Scope(this.#patience);
    scope.walk.onlyConverts = this.#foreign !== undefined;
    const pending = this.#parser(payload, scope);
    if (pending !== undefined) return pending.then(() => this.#finish(payload, place, name));
    return this.#finish(payload, place, name);
  }

  #finish({ value, issues }: Payload, place: Place, name: string): unknown {
    if (issues.length === 0 && this.#foreign === undefined) return value;
    const context = { error: (issue: $ZodRawIssue): string | undefined => this.#describe(issue) };
    const own = flatten(issues, this.#room).map((issue) => z.core.util.finalizeIssue(issue, context, z.config()));
    const reject = (found: readonly StandardIssue[]): Rejection =>
      new Rejection(
        found.slice(0, this.#room).map((issue) => {
          const steps = name === '' ? pathOf(issue) : [name, ...pathOf(issue)];
          return { in: place, path: clip(steps.map(String).join('.')), message: clip(issue.message) };
        }),
      );
    // Another library would go on to list every problem of a value that has too many.
    if (this.#foreign === undefined || own.length === this.#patience) return reject(own);

    // The stand-in has converted the value. Of its complaints, only those about text that it could not read count.
    const unread = own.filter(({ code }) => code === 'custom');
    const paths = new Set(unread.map(({ path }) => path.join('.')));
    const take = (result: StandardResult): unknown =>
      result.issues === undefined
        ? result.value
        : reject([...unread, ...Array.from(result.issues).filter((issue) => !paths.has(pathOf(issue).join('.')))]);
    const result = this.#foreign['~standard'].validate(value);
    return result instanceof Promise ? result.then(take) : take(result);
  }

  /** Wording for text, where zod's "received array" would not tell a client that it repeated a name. */
  #describe({ code, input, inst }: $ZodRawIssue): string | undefined {
    if (this.#format === 'json' || !['invalid_type', 'invalid_value', 'invalid_union'].includes(code!))
      return undefined;
    if (input === undefined) return missing;
    const takesList = code === 'invalid_union' && inputsOf(inst as Schema).some(isList);
    return Array.isArray(input) && !takesList ? notSingle(input) : undefined;
  }
}

const UNDECIDED = payloadOf(undefined);

/** What `z.compile` turns into one function that stops at the first problem, and calls nothing of the user's. */
function isPlain(schema: Schema, format: Format): boolean {
  const definition = definitionOf(schema);
  if (conversionFor(schema, format) !== undefined || (format === 'text' && embeddedJson(schema) !== undefined))
    return false;
  if (checksOf(schema).some(({ def }) => ['custom', 'overwrite', 'property'].includes(def.check))) return false;
  if (isLeaf(schema)) return !('coerce' in definition && definition.coerce);
  // Only the walk counts the defaults that a long list fills.
  if (isList(schema) && mayContain(schema, (node) => definitionOf(node).type === 'default')) return false;
  if (definition.type === 'union') return !schema._zod.traits.has('$ZodXor') && !('unionFallback' in definition);
  if (definition.type === 'object') return !Object.hasOwn(definition.shape, '__proto__');
  return ['array', 'tuple', 'optional', 'nullable', 'default', 'readonly', 'nonoptional'].includes(definition.type);
}

/** A quick way to accept a valid value. For any other it gives `UNDECIDED`, in place of running zod's own walk. */
function compile(schema: Schema, format: Format): Schema | undefined {
  if (childrenOf(schema).length === 0 || mayContain(schema, (node) => !isPlain(node, format))) return undefined;
  const copy = z.core.util.clone(schema);
  copy._zod.run = () => UNDECIDED;
  // Where the schema is recursive, or code generation is disabled, z.compile hands it back.
  const compiled = z.compile(copy);
  return compiled === copy ? undefined : compiled;
}

/** Paths and messages can quote the request's keys, which must not make the answer a multiple of its size. */
function clip(text: string): string {
  return text.length > 1000 ? `${text.slice(0, 1000)}…` : text;
}
