import type { $ZodCheck } from 'zod/v4/core';
import { rewriteSchema, withDefinition, type Zod } from './schema-rewrite.js';
import { definitionOf, instanceClassOf, mayContain, type Schema } from './schema-shape.js';

// Any refinement or transform may return a promise, and only calling it tells. zod drops such a promise when it parses
// synchronously, and in places when it does not; if that promise rejects, the process ends. These copies prevent it.

type Callback = (...args: never[]) => unknown;
type Guard = (callback: Callback) => Callback;

/** Thrown through a synchronous parse by a callback that turned out to return a promise. */
export const turnedAsync = new Error('The schema must be parsed asynchronously.');

export function ignore(): void {}

function customChecks(schema: Schema): $ZodCheck<never>[] {
  return (definitionOf(schema).checks ?? []).filter((check) => check._zod.def.check === 'custom');
}

/** The member of a definition that holds the user's function. */
function callbackKey(schema: Schema): 'fn' | 'transform' | undefined {
  const definition = definitionOf(schema);
  if (definition.type === 'custom') return instanceClassOf(schema) === undefined ? 'fn' : undefined;
  return typeof Reflect.get(definition, 'transform') === 'function' ? 'transform' : undefined;
}

function hasCallback(schema: Schema): boolean {
  return callbackKey(schema) !== undefined || customChecks(schema).length > 0;
}

/** Whether a callback is visibly an `async` function. Others are found out by {@link turnedAsync}. */
export function isDeclaredAsync(root: Schema): boolean {
  const isAsync = (value: unknown): boolean =>
    typeof value === 'function' && value.constructor.name === 'AsyncFunction';
  return mayContain(
    root,
    (schema) =>
      isAsync(Reflect.get(definitionOf(schema), callbackKey(schema) ?? 'fn')) ||
      customChecks(schema).some(({ _zod }) => isAsync(_zod.check) || isAsync(Reflect.get(_zod.def, 'fn'))),
  );
}

const refusePromise: Guard =
  (callback) =>
  (...args) => {
    const result = callback(...args);
    if (!(result instanceof Promise)) return result;
    result.catch(ignore);
    throw turnedAsync;
  };

/** A throw becomes a rejection, since it would abandon the promises that zod has collected so far. */
const observePromise: Guard =
  (callback) =>
  (...args) => {
    let result: unknown;
    try {
      result = callback(...args);
    } catch (error) {
      result = Promise.reject(error);
    }
    if (result instanceof Promise) result.catch(ignore);
    return result;
  };

function guardCheck(check: $ZodCheck<never>, guard: Guard): $ZodCheck<never> {
  const internals = check._zod;
  if (internals.def.check !== 'custom') return check;
  const fn = Reflect.get(internals.def, 'fn') as Callback | undefined;
  const def = fn === undefined ? internals.def : { ...internals.def, fn: guard(fn) };
  const guarded: unknown = Object.create(internals, { def: { value: def }, check: { value: guard(internals.check) } });
  return Object.create(check, { _zod: { value: guarded } }) as $ZodCheck<never>;
}

function guardNode(z: Zod, schema: Schema, guard: Guard): Schema {
  if (!hasCallback(schema)) return schema;
  const definition = definitionOf(schema);
  const key = callbackKey(schema);
  return withDefinition(z, schema, {
    checks: definition.checks?.map((check) => guardCheck(check, guard)),
    ...(key && { [key]: guard(Reflect.get(definition, key) as Callback) }),
  });
}

/** The schema for synchronous parsing. One without callbacks is returned as it is. */
export function forSyncParse(z: Zod, root: Schema): Schema {
  return mayContain(root, hasCallback) ? rewriteSchema(z, root, (copy) => guardNode(z, copy, refusePromise)) : root;
}

/** One node of a schema for asynchronous parsing. This must come last, since a further copy would lose the guard. */
export function forAsyncParse(z: Zod, copy: Schema, original: Schema, adjust: (copy: Schema) => void): Schema {
  const schema = guardNode(z, copy, observePromise);
  if (schema === original) return schema;
  adjust(schema);
  schema._zod.run = observePromise(schema._zod.run) as Schema['_zod']['run'];
  return schema;
}
