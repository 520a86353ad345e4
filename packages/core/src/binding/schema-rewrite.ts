import type * as zod from 'zod';
import { childKeys, definitionOf, isSchema, resolveLazy, type Schema } from './schema-shape.js';

/** The zod module, which is imported only when a route has a schema. */
export type Zod = typeof zod.z;

/** Gives a schema's replacement. `copy` is the schema with its children replaced, or itself if it has none. */
export type Rewriter = (copy: Schema, original: Schema) => Schema;

/** A new schema of the same kind, with some members of its definition replaced. */
export function withDefinition(z: Zod, schema: Schema, changes: object): Schema {
  // By descriptor, since a default value is a getter that must run for each parse.
  return z.core.util.clone(schema, z.core.util.mergeDefs(schema._zod.def, changes));
}

/** Past these, children are rewritten on first use, since a schema that a function generates may have no end. */
const eagerDepth = 64;
const eagerNodes = 5000;

/** Rebuilds a schema from the leaves up, leaving the original as it is. `descends` can spare a child. */
export function rewriteSchema(
  z: Zod,
  root: Schema,
  rewriter: Rewriter,
  descends: (parent: Schema, key: string) => boolean = () => true,
): Schema {
  const done = new Map<Schema, Schema>();
  const open = new Set<Schema>();

  function child(schema: Schema): Schema {
    const later = open.has(schema) || open.size > eagerDepth || done.size > eagerNodes;
    return later ? z.lazy(() => rewrite(schema)) : rewrite(schema);
  }

  function copyOf(schema: Schema): Schema {
    const definition = definitionOf(schema);
    const changes: Record<string, unknown> = {};
    if (definition.type === 'lazy') {
      const inner = child(resolveLazy(schema));
      return z.lazy(() => inner).check(...((definition.checks ?? []) as zod.core.$ZodCheck<unknown>[]));
    }
    if (definition.type === 'object') {
      changes['shape'] = Object.fromEntries(
        Object.entries(definition.shape).map(([key, value]) => [key, child(value)]),
      );
    }
    for (const key of childKeys) {
      const value: unknown = Reflect.get(definition, key);
      if (!descends(schema, key)) continue;
      if (isSchema(value)) changes[key] = child(value);
      else if (Array.isArray(value)) changes[key] = (value as Schema[]).map(child);
    }
    return Object.keys(changes).length === 0 ? schema : withDefinition(z, schema, changes);
  }

  function rewrite(schema: Schema): Schema {
    let result = done.get(schema);
    if (result === undefined) {
      open.add(schema);
      result = rewriter(copyOf(schema), schema);
      open.delete(schema);
      done.set(schema, result);
    }
    return result;
  }

  return rewrite(root);
}
