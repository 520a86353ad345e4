import { takesFile } from '../request/body/file-schema.js';
import type { ParameterDefinition } from '../request/binding/parameter-definition.js';
import type { Components } from './components.js';
import { schemaOfType } from '../../schema/json-schema.js';
import { nativeForms, type Json } from '../../schema/json-forms.js';
import { fieldsOf as shapeFields } from '../../schema/shape.js';
import { holdsFile } from '../../schema/files.js';

/** One named value of a request. */
export interface Field {
  readonly name: string;
  readonly schema: Json;
  readonly required: boolean;
  readonly isFile: boolean;
  /** It stands for any number of values, with names of the client's choice. */
  readonly isMap?: boolean;
}

export function schemaOfParameter({ schema, type, source }: ParameterDefinition, components: Components): Json {
  if (schema !== undefined) return components.describe(schema, 'input');
  if (source === 'part') return type === Array ? { type: 'array', items: nativeForms.file } : nativeForms.file;
  return schemaOfType(type);
}

/** The values that a parameter binds: its own, or those of the object that it gathers. */
export function fieldsOf(parameter: ParameterDefinition, components: Components): Field[] {
  const { name, required, source } = parameter;
  const schema = schemaOfParameter(parameter, components);
  if (source !== 'params') return [{ name, schema, required, isFile: takesFile(parameter) }];

  const shapes = parameter.schema ? shapeFields(parameter.schema) : [];
  const members = [...membersOf(schema, components)];
  if (members.length === 0 && shapes.length === 0) {
    const map = { type: 'object', additionalProperties: { type: 'string' }, ...schema };
    return [{ name: name || 'params', schema: map, required: false, isFile: false, isMap: true }];
  }
  return members.map(([key, member]) => ({
    name: key,
    ...member,
    isFile: shapes.some(([other, field]) => other === key && holdsFile(field)),
  }));
}

type Members = Map<string, { schema: Json; required: boolean }>;

/** A query has no way to say "these or those", so a union's member is required only if every branch requires it. */
export function membersOf(given: Json, components: Components, above: ReadonlySet<unknown> = new Set()): Members {
  const members: Members = new Map();
  if (above.has(given['$ref'])) return members;
  const json = components.resolve(given);
  const path = given['$ref'] === undefined ? above : new Set([...above, given['$ref']]);
  const open = (list: unknown): Members[] => ((list ?? []) as Json[]).map((one) => membersOf(one, components, path));

  for (const [name, schema] of Object.entries((json['properties'] ?? {}) as Record<string, Json>)) {
    // A parameter shows its default itself.
    const [only, second] = (schema['allOf'] ?? []) as Json[];
    members.set(name, {
      schema: only !== undefined && second === undefined ? only : schema,
      required: ((json['required'] ?? []) as string[]).includes(name),
    });
  }
  for (const [name, { schema, required }] of open(json['allOf']).flatMap((part) => [...part])) {
    members.set(name, { schema, required: required || members.get(name)?.required === true });
  }
  const branches = open(json['oneOf'] ?? json['anyOf']);
  for (const name of new Set(branches.flatMap((branch) => [...branch.keys()]))) {
    const forms = branches.filter((branch) => branch.has(name)).map((branch) => branch.get(name)!.schema);
    const distinct = [...new Map(forms.map((form) => [JSON.stringify(form), form])).values()];
    members.set(name, {
      schema: distinct.length === 1 ? distinct[0]! : { anyOf: distinct },
      required: branches.every((branch) => branch.get(name)?.required),
    });
  }
  return members;
}
