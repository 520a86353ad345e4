import type * as zod from 'zod';
import { NATIVE, type Json } from '../json-forms.js';

type Zod = typeof zod.z;
type Type = zod.ZodType;

/**
 * The structure of a JSON Schema as a zod schema, without its constraints: those are its own library's to judge, which is
 * why `z.fromJSONSchema` does not serve. For a `request` it keeps unknown keys and fills no default, so that the library
 * sees what was sent. For a `result` it does the opposite.
 */
export function outlineOf(z: Zod, root: Json, purpose: 'request' | 'result'): Type {
  const references = new Map<string, Type>();

  function referTo(pointer: string): Type {
    const steps = pointer
      .split('/')
      .slice(1)
      .map((step) => decodeURIComponent(step).replaceAll('~1', '/').replaceAll('~0', '~'));
    const target = steps.reduce<unknown>((json, step) => (json as Json | undefined)?.[step], root);
    if (target === undefined || !pointer.startsWith('#'))
      throw new TypeError(`its JSON Schema refers to ${pointer}, which it does not hold`);
    if (!references.has(pointer))
      references.set(
        pointer,
        z.lazy(() => build(target)),
      );
    return references.get(pointer)!;
  }

  function field(json: Json, required: boolean): Type {
    const type = build(json);
    if (purpose === 'request' || json['default'] === undefined) return required ? type : type.optional();
    return type.default(json['default']);
  }

  function object(json: Json): Type {
    const { properties, required = [], additionalProperties: others, patternProperties = {} } = json as ObjectForm;
    const further = [
      ...(others === undefined || others === false ? [] : [others]),
      ...Object.values(patternProperties),
    ];
    if (properties === undefined && further.length > 0) {
      const keys = json['propertyNames'] as Json | undefined;
      const patterns = others ? [] : Object.keys(patternProperties).map((source) => new RegExp(source));
      const named = (key: string): boolean =>
        (!Array.isArray(keys?.['enum']) || keys['enum'].includes(key)) &&
        (typeof keys?.['pattern'] !== 'string' || new RegExp(keys['pattern']).test(key)) &&
        (patterns.length === 0 || patterns.some((pattern) => pattern.test(key)));
      return z.record(purpose === 'request' ? z.string() : z.string().refine(named), either(further));
    }
    const fields = Object.entries(properties ?? {}).map(([key, one]) => [key, field(one, required.includes(key))]);
    const declared = z.object(Object.fromEntries(fields));
    return others ? declared.catchall(build(others)) : purpose === 'request' ? declared.loose() : declared;
  }

  function either(options: readonly unknown[]): Type {
    const others = options.filter((option) => (option as Json)['type'] !== 'null').map(build);
    const type = others.length === 1 ? others[0]! : z.union(others);
    return others.length === options.length ? type : others.length === 0 ? z.null() : type.nullable();
  }

  function build(given: unknown): Type {
    if (typeof given !== 'object' || given === null) return given === false ? z.never() : z.unknown();
    const json = given as Json;
    const { $ref, type, allOf, prefixItems, items } = json;
    const options = json['anyOf'] ?? json['oneOf'];
    if (JSON.stringify(json['not']) === '{}') return z.never();
    if (typeof $ref === 'string') return referTo($ref);
    if (Array.isArray(options)) return either(options);
    if (Array.isArray(allOf))
      return [...allOf, ...(type ? [{ ...json, allOf: undefined }] : [])]
        .map(build)
        .reduce((left, right) => left.and(right));
    if ('const' in json || Array.isArray(json['enum'])) return z.literal((json['enum'] ?? [json['const']]) as string[]);
    if (Array.isArray(type)) return either(type.map((one: unknown) => ({ ...json, type: one })));
    switch (json[NATIVE] ?? type) {
      case 'object':
        return object(json);
      case 'array':
        if (!Array.isArray(prefixItems)) return z.array(build(items));
        return z.tuple(
          prefixItems.map(build) as [Type],
          items ? build(items) : purpose === 'request' ? z.unknown() : undefined!,
        );
      case 'integer':
        return z.number();
      case 'blob':
        return z.file();
      case 'string':
      case 'number':
      case 'boolean':
      case 'null':
      case 'date':
      case 'bigint':
        return z[(json[NATIVE] ?? type) as 'string']();
      default:
        return z.unknown();
    }
  }

  return purpose === 'result' ? field(root, true) : build(root);
}

interface ObjectForm {
  readonly properties?: Record<string, Json>;
  readonly required?: readonly string[];
  readonly additionalProperties?: Json | boolean;
  readonly patternProperties?: Record<string, Json>;
}
