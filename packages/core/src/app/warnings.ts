import { advices, handledTypes } from '../advice/decorators.js';
import { interceptorOptions } from '../interceptors/interceptor.js';
import { methodName } from '../metadata/annotations.js';
import { prefixes } from '../web/decorators.js';
import type { WebDefinition } from '../web/web-definition.js';
import type { Blueprint } from './blueprint.js';

/** The declared types by which a body without a schema is read, or which promise nothing. */
const UNDERSTOOD: readonly unknown[] = [
  undefined,
  Object,
  Array,
  String,
  Number,
  Boolean,
  BigInt,
  Date,
  Buffer,
  Uint8Array,
];

/** Declarations that are allowed, but that probably do not do what their author thinks. */
export function likelyMistakes({ container, interceptors }: Blueprint, routes: readonly WebDefinition[]): string[] {
  const mistakes: string[] = [];
  for (const { type, source } of container.definitions) {
    if (source !== 'class') continue;
    const path = interceptorOptions.onClass(type).at(-1)?.path;
    if (path !== undefined && !routes.some((route) => interceptors.select(route).some((each) => each.type === type))) {
      mistakes.push(`The interceptor ${type.name} guards nothing: no route lies under ${String(path)}.`);
    }
    if (handledTypes.methods(type).size > 0 && advices.onClass(type).length + prefixes.onClass(type).length === 0) {
      mistakes.push(`The exception handlers of ${type.name} are never called: it needs @ControllerAdvice().`);
    }
  }
  for (const { controller, handler, parameters } of routes) {
    if (parameters.some(({ source, schema, type }) => source === 'body' && !schema && !UNDERSTOOD.includes(type))) {
      const name = methodName(controller, handler);
      mistakes.push(
        `The body of ${name} is not checked against its class, nor made an instance. Give @RequestBody a schema.`,
      );
    }
  }
  return mistakes;
}
