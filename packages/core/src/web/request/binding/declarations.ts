import type { RequestContext } from '../request-context.js';
import type { Class } from '../../../base/metadata/class.js';
import { noteUse } from '../../../base/metadata/annotations.js';
import { nearest, ownParameterTypes } from '../../../base/metadata/declared-types.js';

/** Where a parameter's value comes from. `query` falls back to the form; `params` is all of both. */
export type ParameterSource =
  'path' | 'query' | 'header' | 'cookie' | 'params' | 'body' | 'part' | 'stream' | 'context' | 'custom';

/** What one decorator said, not yet checked. */
export interface Declaration {
  readonly source: ParameterSource;
  readonly name?: string | undefined;
  /** Present, even as undefined, if the decorator was given one. */
  readonly schema?: unknown;
  readonly resolve?: (ctx: RequestContext) => unknown;
}

export interface MethodDeclarations {
  /** The method as it was written, before any decorator wrapped it. */
  readonly original: unknown;
  /** By parameter index. More than one for a parameter is a mistake, reported at start-up. */
  readonly parameters: Declaration[][];
}

/** The name under which every binding decorator's use is noted. */
export const BINDING = 'binding';

const registry = new WeakMap<object, Map<string | symbol, MethodDeclarations>>();

/**
 * Notes that a class declares a method's parameters itself. While a method's decorators run, the prototype still holds
 * the function that was written, even if `fn`, from the descriptor, is already a wrapper.
 */
export function captureMethod(prototype: object, key: string | symbol, fn?: unknown): MethodDeclarations {
  let methods = registry.get(prototype);
  if (methods === undefined) registry.set(prototype, (methods = new Map()));
  let method = methods.get(key);
  if (method === undefined) {
    const original: unknown = Object.getOwnPropertyDescriptor(prototype, key)?.value ?? fn;
    methods.set(key, (method = { original, parameters: [] }));
  }
  return method;
}

export function declare(prototype: object, key: string | symbol, index: number, declaration: Declaration): void {
  (captureMethod(prototype, key).parameters[index] ??= []).push(declaration);
  noteUse(prototype, { name: BINDING, source: declaration, key, value: { ...declaration, index } });
}

/** The declarations of the nearest class that has any for a method, with the types that the compiler emitted there. */
export function findDeclarations(
  type: Class,
  key: string | symbol,
): MethodDeclarations & { readonly types: readonly unknown[] | undefined } {
  const prototype = type.prototype as object;
  const declared = nearest(prototype, (owner) => {
    const method = registry.get(owner)?.get(key);
    return method && { ...method, types: ownParameterTypes(owner, key) };
  });
  if (declared !== undefined) return declared;
  const types = nearest(prototype, (owner) => ownParameterTypes(owner, key));
  return { original: Reflect.get(prototype, key), parameters: [], types };
}
