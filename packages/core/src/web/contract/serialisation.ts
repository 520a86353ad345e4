import { NATIVE, type Json } from '../../schema/json-forms.js';
import type { Components } from './components.js';

// How a value that is not a scalar is written: in OpenAPI's own styles where they reach, and else as JSON. `deepObject`
// is defined only for an object of scalars, and generated clients throw on anything deeper.

export const DEEP_OBJECT = { style: 'deepObject', explode: true } as const;
export const JSON_TYPE = 'application/json';

/** Reads what a schema's values may be, through references and unions. */
class Value {
  readonly #components: Components;
  readonly #forms = new Set<Json>();

  constructor(schemas: readonly Json[], components: Components, seen = new Set<unknown>()) {
    this.#components = components;
    const pending = [...schemas];
    for (const schema of pending) {
      if (seen.has(schema['$ref'] ?? schema)) continue;
      seen.add(schema['$ref'] ?? schema);
      const form = components.resolve(schema);
      const options = (form['anyOf'] ?? form['oneOf'] ?? form['allOf']) as Json[] | undefined;
      if (options === undefined || form[NATIVE] === 'blob') this.#forms.add(form);
      else pending.push(...options);
    }
  }

  get mayBeObject(): boolean {
    return this.#mayBe('object');
  }

  get mayBeList(): boolean {
    return this.#mayBe('array');
  }

  get mayBeScalar(): boolean {
    return this.#mayBe('string', 'number', 'integer', 'boolean');
  }

  /** Whether it may have an object or a list in it. */
  get isNested(): boolean {
    const members = new Value(this.#members(), this.#components);
    return members.mayBeObject || members.mayBeList;
  }

  /** Whether a file may be among its members, at any depth. */
  holdsFile(seen = new Set<unknown>()): boolean {
    const members = new Value(this.#members(), this.#components, seen);
    const forms = [...members.#forms];
    return forms.some((form) => form[NATIVE] === 'blob') || (forms.length > 0 && members.holdsFile(seen));
  }

  #mayBe(...types: string[]): boolean {
    return [...this.#forms].some(({ type }) => [type].flat().some((one) => types.includes(one as string)));
  }

  #members(): Json[] {
    return [...this.#forms]
      .flatMap(({ properties = {}, additionalProperties, items, prefixItems }) =>
        [Object.values(properties as Json), additionalProperties, items, prefixItems].flat(),
      )
      .filter((member) => typeof member === 'object') as Json[];
  }
}

/** The members of a Parameter Object that hold its schema, and say how its value is written. */
export function styleOf(place: string, schema: Json, components: Components): Json {
  const value = new Value([schema], components);
  const asJson = { content: { [JSON_TYPE]: { schema } } };
  if (value.mayBeObject && place === 'query') return fitsBrackets(value) ? { ...DEEP_OBJECT, schema } : asJson;
  if (value.mayBeObject || value.isNested) return asJson;
  return value.mayBeList && place === 'cookie' ? { explode: false, schema } : { schema };
}

/** As JSON, a string would arrive with its quotes. So what may be a scalar keeps the brackets, however deep it is. */
function fitsBrackets(value: Value): boolean {
  return !value.isNested || value.mayBeScalar;
}

/** A form's `encoding`: for each of its fields that is more than scalars or files, how it is written. */
export function encodingOf(
  fields: Iterable<readonly [string, { readonly schema: Json }]>,
  isMultipart: boolean,
  components: Components,
): Json | undefined {
  const entries = [...fields].flatMap(([name, { schema }]): [string, Json][] => {
    const value = new Value([schema], components);
    if (!value.mayBeObject && !value.isNested) return [];
    // A part that is an object is JSON by default, which cannot carry a file.
    if (isMultipart) return value.holdsFile() ? [[name, DEEP_OBJECT]] : [];
    return [[name, value.mayBeObject && fitsBrackets(value) ? DEEP_OBJECT : { contentType: JSON_TYPE }]];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
