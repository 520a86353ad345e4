import type { Direction, Json } from '../json-forms.js';
import type { Convert } from './description.js';
import type { AnySchema } from './standard-schema.js';

// `toStandardJsonSchema` hides both the schema and the converter, and Tymbal depends on neither package. This file reaches
// the two through the converter's options. If a version of it does not answer, the schema counts as giving no JSON Schema.

/** A schema or an action of Valibot's. Which members it has depends on its `type`. */
export interface Item extends Partial<AnySchema> {
  readonly kind: string;
  readonly type: string;
  readonly async?: boolean;
  readonly pipe?: readonly Item[];
  readonly entries?: Readonly<Record<string, Item>>;
  readonly items?: readonly Item[];
  readonly options?: readonly unknown[];
  readonly wrapped?: Item;
  readonly key?: Item;
  readonly default?: unknown;
  readonly requirement?: unknown;
  readonly literal?: unknown;
  readonly class?: { readonly name: string };
  readonly getter?: (input: unknown) => Item;
}

export interface Visit {
  readonly valibotSchema: Item;
  readonly jsonSchema: Json;
  readonly errors: readonly string[] | undefined;
  readonly definitions: Record<string, Json>;
  readonly referenceMap: Map<Item, string>;
}

export interface Overrides {
  overrideSchema(visit: Visit): Json | undefined;
  overrideAction(visit: { readonly valibotAction: Item; readonly jsonSchema: Json }): Json | undefined;
}

/** Definitions are converted in order, and before the schema itself. This one tells when the others are done. */
const LAST: Item = { kind: 'schema', type: 'unknown' };
const ROOT = '~root';

class Found<T> {
  constructor(readonly value: T) {}
}

/** Runs the converter until one of the options throws what it was looking for. */
function find<T>(convert: Convert, io: Direction, options: object): T {
  try {
    convert(io, { errorMode: 'ignore', ...options });
  } catch (thrown) {
    if (thrown instanceof Found) return thrown.value as T;
    throw thrown;
  }
  throw new TypeError('The converter did not show its schema.');
}

/** The wrapped schema. The converter begins by looking it up among the definitions. */
export function rootOf(convert: Convert): Item {
  const overrideSchema = ({ referenceMap }: Visit): void => {
    referenceMap.get = (schema) => {
      throw new Found(schema);
    };
  };
  return find(convert, 'input', { definitions: { LAST }, overrideSchema });
}

/** The schemas that the program has named with `addGlobalDefs`. The converter numbers those that it names itself. */
export function namedSchemas(convert: Convert): (readonly [string, Item])[] {
  const overrideSchema = ({ referenceMap }: Visit): void => {
    throw new Found([...referenceMap]);
  };
  const known = find<[Item, string][]>(convert, 'input', { overrideSchema });
  return known.filter(([, name]) => !/^\d+$/.test(name)).map(([schema, name]) => [name, schema]);
}

/** Converts `root` in the place of the wrapped schema. */
export function convertInstead(
  convert: Convert,
  io: Direction,
  root: Item,
  named: Record<string, Item>,
  overrides: Overrides,
): Json {
  const overrideSchema = (visit: Visit): Json | undefined => {
    if (visit.valibotSchema === LAST) throw new Found(visit.definitions);
    return overrides.overrideSchema(visit);
  };
  // As the only option of a union, the root is written as a reference if it has a name, and is never referred to itself.
  const holder = { kind: 'schema', type: 'union', options: [root] };
  const definitions = { ...named, [ROOT]: holder, '~last': LAST };
  const { [ROOT]: held, ...$defs } = find<Record<string, Json>>(convert, io, {
    ...overrides,
    definitions,
    overrideSchema,
  });
  const [json] = held!['anyOf'] as [Json];
  return Object.keys($defs).length === 0 ? json : { ...json, $defs };
}
