import type { Schema } from '../../schema/shape.js';
import { uniqueName } from './unique-name.js';
import { wireSchema } from '../../schema/json-schema.js';
import type { Direction, Json } from '../../schema/json-forms.js';

interface Component {
  readonly name: string;
  readonly io: Direction;
  readonly json: Json;
}

/** Copies a value with each `$ref` replaced. */
function mapRefs<T>(value: T, replace: (ref: string) => string): T {
  return JSON.parse(
    JSON.stringify(value, (key, member: unknown) =>
      key === '$ref' && typeof member === 'string' ? replace(member) : member,
    ),
  ) as T;
}

/**
 * The document's named and recursive schemas. References are provisional until `finish`, because only then is it known
 * which names have two forms.
 */
export class Components {
  readonly #byRef = new Map<string, Component>();

  readonly #described = { input: new Map<Schema, Json>(), output: new Map<Schema, Json>() };

  describe(schema: Schema, io: Direction): Json {
    const known = this.#described[io];
    if (!known.has(schema)) known.set(schema, this.#describe(schema, io));
    return known.get(schema)!;
  }

  #describe(schema: Schema, io: Direction): Json {
    const { $defs = {}, ...root } = wireSchema(schema, io);
    const scope = `pending:${this.#byRef.size}`;
    let recursive = false;
    const isOpen = (ref: unknown): boolean =>
      JSON.stringify(($defs as Json)[/^#\/\$defs\/(\D.*)/.exec(String(ref))?.[1] ?? '']) === '{}';
    const localise = (json: Json): Json =>
      mapRefs(
        JSON.parse(
          JSON.stringify(json, (key, member: unknown) => (key === '$ref' && isOpen(member) ? undefined : member)),
        ) as Json,
        (ref) => {
          recursive ||= ref === '#';
          return ref === '#' || ref.startsWith('#/$defs/') ? scope + ref : ref;
        },
      );
    for (const [id, json] of Object.entries($defs as Record<string, Json>)) {
      const name = /^\d+-(.+)/.exec(id)?.[1] ?? 'Recursive';
      this.#byRef.set(`${scope}#/$defs/${id}`, {
        name,
        io,
        json: localise(io === 'input' ? withOptionalDefaults(json) : json),
      });
    }
    const json = localise(root);
    if (!recursive) return json;
    this.#byRef.set(`${scope}#`, { name: 'Recursive', io, json });
    return { $ref: `${scope}#` };
  }

  /** What a schema stands for, if it is a reference. */
  resolve(json: Json): Json {
    const seen = new Set<Component>();
    for (let target; (target = this.#byRef.get(json['$ref'] as string)) && !seen.has(target); seen.add(target)) {
      const { $ref: _, ...own } = json;
      json = { ...target.json, ...own };
    }
    return json;
  }

  /** Names the components that a value reaches, and gives both with their final references. */
  finish<T>(value: T): { value: T; schemas: Json } {
    const used = new Map<string, Component>();
    const note = (ref: string): string => {
      if (this.#byRef.has(ref)) used.set(ref, this.#byRef.get(ref)!);
      return ref;
    };
    mapRefs(value, note);
    for (const { json } of used.values()) mapRefs(json, note);

    const groups = groupAlike(used);
    const isResult = (group: string[]): boolean => group.some((ref) => used.get(ref)!.io === 'output');
    const first = (group: string[]): Component => used.get(group[0]!)!;
    const results = new Set(groups.filter(isResult).map((group) => first(group).name));
    const taken = new Set<string>();
    const finalRefs = new Map<string, string>();
    const schemas = groups.map((group) => {
      const { name: id, json } = first(group);
      const name = uniqueName(!isResult(group) && results.has(id) ? `${id}Input` : id, taken);
      for (const ref of group) finalRefs.set(ref, `#/components/schemas/${name}`);
      return [name, json] as const;
    });
    return mapRefs({ value, schemas: Object.fromEntries(schemas) }, (ref) => finalRefs.get(ref) ?? ref);
  }
}

/** openapi-typescript takes a component's field that has a `default` for required, unless the default is one level down. */
function withOptionalDefaults(component: Json): Json {
  const wrap = (field: Json): Json => (field['default'] === undefined ? field : { allOf: [field] });
  return JSON.parse(JSON.stringify(component), (_, json: Json | null) => {
    if (json?.['type'] !== 'object' || typeof json['properties'] !== 'object') return json;
    return {
      ...json,
      properties: Object.fromEntries(
        Object.entries(json['properties'] as Record<string, Json>).map(([key, field]) => [key, wrap(field)]),
      ),
    };
  }) as Json;
}

/** Groups by name, then splits until the members of a group say the same and refer to the same groups. */
function groupAlike(components: ReadonlyMap<string, Component>): string[][] {
  let labels = new Map([...components].map(([ref, { name }]) => [ref, name]));
  for (let count = -1; ;) {
    const groups = new Map<string, string[]>();
    for (const [ref, { json }] of components) {
      const key = JSON.stringify([labels.get(ref), mapRefs(json, (target) => labels.get(target) ?? target)]);
      (groups.get(key) ?? groups.set(key, []).get(key)!).push(ref);
    }
    if (groups.size === count) return [...groups.values()];
    count = groups.size;
    labels = new Map([...groups.values()].flatMap((refs) => refs.map((ref) => [ref, refs[0]!] as const)));
  }
}
