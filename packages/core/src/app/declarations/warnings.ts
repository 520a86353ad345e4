import { methodName } from '../../base/metadata/annotations.js';

import type { WebDefinition } from '../../web/routing/web-definition.js';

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
export function likelyMistakes(routes: readonly WebDefinition[]): string[] {
  const mistakes: string[] = [];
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
