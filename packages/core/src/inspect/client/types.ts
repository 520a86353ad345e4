import { NATIVE, type Json } from '../../schema/json-forms.js';
import { uniqueName } from '../../web/contract/unique-name.js';
import { block, comment, literal, memberName } from './source-text.js';

const natives: Readonly<Record<string, string>> = { date: 'Date', bigint: 'bigint', blob: 'Blob' };
const scalars: Readonly<Record<string, string>> = {
  string: 'string',
  number: 'number',
  integer: 'number',
  boolean: 'boolean',
  null: 'null',
};

export function union(types: readonly string[]): string {
  return types.includes('unknown') ? 'unknown' : [...new Set(types)].join(' | ') || 'never';
}

const grouped = (type: string): string => (/^[\w.]+(\[\])*$/.test(type) ? type : `(${type})`);

/** Writes JSON Schemas as TypeScript types, and as the shapes by which the client finds dates and bigints. */
export class Types {
  readonly #schemas: Readonly<Record<string, Json>>;
  readonly #names = new Map<string, string>();
  /** The components that hold a date or a bigint. */
  readonly #native = new Set<string>();

  /** `reserved` has the names that the module uses otherwise. */
  constructor(schemas: Json, reserved: Set<string>) {
    this.#schemas = schemas as Record<string, Json>;
    for (const id of Object.keys(schemas)) {
      // With a capital, it is no keyword.
      const name = id
        .replace(/\W/g, '_')
        .replace(/^[a-z]/, (first) => first.toUpperCase())
        .replace(/^(?![A-Z])/, 'T');
      this.#names.set(id, uniqueName(reserved.has(name) ? `${name}Schema` : name, reserved));
    }
    for (let size = -1; size !== this.#native.size;) {
      size = this.#native.size;
      for (const [id, json] of Object.entries(this.#schemas))
        if (this.shapeOf(json) !== undefined) this.#native.add(id);
    }
  }

  get declarations(): string[] {
    return Object.entries(this.#schemas).map(
      ([id, json]) =>
        `${comment([json['description']], json['deprecated'])}export type ${this.#names.get(id)} = ${this.of(json)};`,
    );
  }

  get shapes(): Json {
    return Object.fromEntries([...this.#native].map((id) => [id, this.shapeOf(this.#schemas[id]!)]));
  }

  of(given: unknown): string {
    if (typeof given !== 'object' || given === null) return given === false ? 'never' : 'unknown';
    const json = given as Json;
    const native = natives[String(json[NATIVE])];
    if (native !== undefined) return native;
    if (typeof json['$ref'] === 'string') return this.#names.get(idOf(json)!) ?? 'unknown';
    const values = valuesOf(json);
    if (values !== undefined) return union(values.map(literal));
    const options = optionsOf(json);
    const parts = [
      ...(json['type'] === undefined
        ? []
        : [union([json['type']].flat().map((type) => this.#ofType(String(type), json)))]),
      ...(options === undefined ? [] : [union(options.map((option) => this.of(option)))]),
      ...((json['allOf'] ?? []) as Json[]).map((part) => this.of(part)),
    ].filter((part) => part !== 'unknown');
    if (parts.length === 0) return JSON.stringify(json['not']) === '{}' ? 'never' : 'unknown';
    return parts.length === 1 ? parts[0]! : parts.map(grouped).join(' & ');
  }

  field(name: string, schema: Json, required: boolean): string {
    const { description, deprecated } = (schema['allOf'] as Json[] | undefined)?.[0] ?? schema;
    return `${comment([description], deprecated)}${memberName(name)}${required ? '' : '?'}: ${this.of(schema)}`;
  }

  #ofType(type: string, json: Json): string {
    const {
      items,
      prefixItems,
      minItems = 0,
      properties = {},
      required = [],
      additionalProperties: others,
      propertyNames,
    } = json as Form;
    if (type === 'array') {
      if (prefixItems === undefined) return `${grouped(this.of(items))}[]`;
      const fixed = prefixItems.map((item, at) =>
        at < minItems || !('minItems' in json) ? this.of(item) : `${grouped(this.of(item))}?`,
      );
      return `[${[...fixed, ...(items ? [`...${grouped(this.of(items))}[]`] : [])].join(', ')}]`;
    }
    if (type !== 'object') return scalars[type] ?? 'unknown';
    const keys = (propertyNames && valuesOf(propertyNames))?.map(
      (key) => [String(key), Object(others) as Json] as const,
    );
    const fields = keys ?? Object.entries(properties);
    const members = fields.map(([name, field]) => this.field(name, field, required.includes(name)));
    if (keys === undefined && (others || fields.length === 0)) {
      const types = [
        this.of(others ?? !('properties' in json)),
        ...fields.map(([name, field]) => this.of(field) + (required.includes(name) ? '' : ' | undefined')),
      ];
      members.push(`[key: string]: ${union(types)}`);
    }
    return block(members, ';');
  }

  /** As much of a schema as leads to dates and bigints. Undefined if it has none. */
  shapeOf(given: unknown): Json | undefined {
    if (typeof given !== 'object' || given === null) return undefined;
    const json = given as Json;
    const [native, id] = [json[NATIVE], idOf(json)];
    if (native === 'date' || native === 'bigint') return { as: native };
    if (id !== undefined) return this.#native.has(id) ? { ref: id } : undefined;
    const some = (list: readonly unknown[] | undefined): Json[] | undefined => {
      const shapes = list?.map((one) => this.shapeOf(one));
      return shapes?.some(Boolean) ? shapes.map((shape) => shape ?? {}) : undefined;
    };
    const { items, prefixItems, properties = {}, additionalProperties } = json as Form;
    const others = this.shapeOf(additionalProperties);
    const fields = Object.entries(properties)
      .map(([key, field]) => [key, this.shapeOf(field) ?? (others && {})])
      .filter(([, shape]) => shape);
    const options = optionsOf(json);
    const shape = {
      fields: fields.length > 0 ? Object.fromEntries(fields) : undefined,
      others,
      items: this.shapeOf(items),
      first: some(prefixItems),
      all: some(json['allOf'] as Json[] | undefined),
      any: some(options)?.map((one, at) => ({ ...one, when: this.#testOf(options![at]!) })),
    };
    return Object.values(shape).some(Boolean) ? shape : undefined;
  }

  /** What tells one option of a union from the others. */
  #testOf(given: Json, depth = 0): Json {
    const json = this.#schemas[idOf(given) ?? ''] ?? given;
    const { type, properties = {}, required, items } = json as Form;
    const inner = depth < 2;
    const fields = inner ? Object.entries(properties).map(([key, field]) => [key, this.#testOf(field, depth + 1)]) : [];
    return {
      type: type === 'integer' ? 'number' : typeof type === 'string' ? type : undefined,
      as: json[NATIVE] === 'date' || json[NATIVE] === 'bigint' ? json[NATIVE] : undefined,
      values: valuesOf(json),
      required: required?.length ? required : undefined,
      fields: fields.length > 0 ? Object.fromEntries(fields) : undefined,
      items: inner && items ? this.#testOf(items, depth + 1) : undefined,
    };
  }
}

interface Form {
  readonly type?: unknown;
  readonly items?: Json;
  readonly prefixItems?: readonly Json[];
  readonly minItems?: number;
  readonly properties?: Readonly<Record<string, Json>>;
  readonly required?: readonly string[];
  readonly additionalProperties?: Json | boolean;
  readonly propertyNames?: Json;
}

const idOf = (json: Json): string | undefined =>
  typeof json['$ref'] === 'string' ? json['$ref'].split('/').at(-1) : undefined;
const optionsOf = (json: Json): Json[] | undefined => (json['anyOf'] ?? json['oneOf']) as Json[] | undefined;
const valuesOf = (json: Json): unknown[] | undefined =>
  'const' in json ? [json['const']] : (json['enum'] as unknown[] | undefined);
