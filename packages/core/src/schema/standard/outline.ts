import type * as zod from 'zod';
import { NATIVE, type Json } from '../json-forms.js';
import { conditionsOf } from './conditions.js';
import {
  ANY_OBJECT,
  BYTES,
  ComputedDefault,
  KEY_TEST,
  refusal,
  UNDESCRIBED,
  type Notes,
  type Purpose,
} from './description.js';
import { keyTest, patternTest, type KeyTest } from './keys.js';

type Zod = typeof zod.z;
type Type = zod.ZodType;

const OF_OBJECTS = ['properties', 'additionalProperties', 'patternProperties'];
const OF_LISTS = ['items', 'prefixItems'];
const COMBINING = ['$ref', 'anyOf', 'oneOf', 'allOf'];
/** Keywords that shape an object or a list in a way that an outline does not follow. */
const NOT_FOLLOWED = [
  ...['if', '$dynamicRef', '$recursiveRef', 'dependentSchemas', 'dependencies', 'required', 'propertyNames'],
  ...['unevaluatedProperties', 'unevaluatedItems', 'contains'],
];

const hasAny = (json: Json, keywords: readonly string[]): boolean => keywords.some((key) => json[key] !== undefined);
const isNever = (json: Json): boolean => JSON.stringify(json['not']) === '{}';

/** The type that a node names, or that its keywords imply. */
function typeOf(json: Json): unknown {
  const implied = hasAny(json, OF_OBJECTS) ? 'object' : hasAny(json, OF_LISTS) ? 'array' : undefined;
  return json[NATIVE] ?? json['type'] ?? implied;
}

const hasOwnForm = (json: Json): boolean => typeOf(json) !== undefined || hasAny(json, ['const', 'enum']);

/** Whether a node says nothing of a value's structure. */
export function isOpenForm(json: Json): boolean {
  return !hasOwnForm(json) && !hasAny(json, COMBINING) && !isNever(json);
}

/** Fields that are declared beside the mark still filter. */
function isAnyObject(json: Json): boolean {
  const hasFields = Object.keys(json['properties'] ?? {}).length > 0;
  return json[ANY_OBJECT] === true && !hasFields && !hasAny(json, ['additionalProperties', 'patternProperties']);
}

/** A node such as `{ required: ['a'] }`, which only narrows what stands beside it. */
const onlyNarrows = (json: Json): boolean => isOpenForm(json) && hasAny(json, [...NOT_FOLLOWED, 'not']);

/**
 * The structure of a JSON Schema as a zod schema, which `z.fromJSONSchema` would make too strict. For a `request` it
 * has no constraints, keeps unknown keys and fills no default, so that the library sees and judges what was sent. For a
 * `result` it does the opposite, and throws at a part that it could only let through whole.
 */
export function outlineOf(z: Zod, root: Json, purpose: Purpose): Type {
  const references = new Map<string, Type>();
  const unbuilt: (() => unknown)[] = [];

  function resolve(pointer: string): unknown {
    const steps = pointer
      .split('/')
      .slice(1)
      .map((step) => decodeURIComponent(step).replaceAll('~1', '/').replaceAll('~0', '~'));
    const target = steps.reduce<unknown>((json, step) => (json as Json | undefined)?.[step], root);
    if (target === undefined || !/^#($|\/)/.test(pointer))
      throw new TypeError(`its JSON Schema refers to ${pointer}, which it does not hold`);
    return target;
  }

  function referTo(pointer: string): Type {
    if (!references.has(pointer)) {
      const target = resolve(pointer);
      let built: Type | undefined;
      const get = (): Type => (built ??= build(target));
      unbuilt.push(get);
      references.set(pointer, z.lazy(get));
    }
    return references.get(pointer)!;
  }

  function unknown(what: string): Type {
    if (purpose === 'result') throw refusal(what);
    return z.unknown();
  }

  function field(json: Json, required: boolean): Type {
    const type = build(json);
    const fill = json['default'];
    if (purpose === 'request' || fill === undefined) return required ? type : type.optional();
    return type.default(fill instanceof ComputedDefault ? () => fill.compute() : fill);
  }

  function object(json: Json): Type {
    const { properties, required = [], additionalProperties: others, patternProperties = {} } = json as ObjectForm;
    const fields = Object.entries(properties ?? {}).map(([key, one]) => [key, field(one, required.includes(key))]);
    const declared = z.object(Object.fromEntries(fields));
    const patterned = Object.values(patternProperties);
    if (purpose === 'request') {
      const further = others ? [others, ...patterned] : patterned;
      if (further.length === 0) return declared.loose();
      // A key that matches no pattern may hold anything.
      const value = either(others === undefined ? [...further, true] : further);
      return properties === undefined ? z.record(z.string(), value) : declared.catchall(value);
    }
    const named =
      (json as Notes)[KEY_TEST] ?? ('propertyNames' in json ? keyTest(json['propertyNames'], resolve) : undefined);
    if (properties !== undefined && named === undefined && patterned.length === 0)
      return others ? declared.catchall(build(others)) : declared;
    const records = furtherKeys(json as ObjectForm, named ?? (() => true));
    if (properties === undefined && records.length > 0) return all(records);
    return all([declared, ...records]);
  }

  /** A record for each kind of key that is not declared by name. A key is of one kind, and an open kind comes last. */
  function furtherKeys(
    { properties = {}, additionalProperties, patternProperties = {} }: ObjectForm,
    named: KeyTest,
  ): Type[] {
    const kinds = Object.entries(patternProperties)
      .toSorted(([, one], [, other]) => Number(isOpenForm(one)) - Number(isOpenForm(other)))
      .map(([source, value]): [KeyTest, unknown] => [patternTest(source), value]);
    if (additionalProperties) kinds.push([() => true, additionalProperties]);
    const kindOf = (key: string): number =>
      Object.hasOwn(properties, key) || !named(key) ? -1 : kinds.findIndex(([matches]) => matches(key));
    return kinds.map(([, value], at) => {
      const keys = z.string().refine((key) => kindOf(key) === at);
      return z.record(keys, build(value));
    });
  }

  function list(json: Json): Type {
    const isDraft7 = Array.isArray(json['items']);
    const fixed = (isDraft7 ? json['items'] : json['prefixItems']) as Json[] | undefined;
    const rest = isDraft7 ? json['additionalItems'] : json['items'];
    if (fixed === undefined) {
      const unfollowed = rest === undefined && NOT_FOLLOWED.find((keyword) => keyword in json);
      return z.array(unfollowed ? unknown(`a list by "${unfollowed}"`) : build(rest));
    }
    const least = (json['minItems'] ?? (purpose === 'request' ? 0 : fixed.length)) as number;
    const items = fixed.map((item, at) => field(item, at < least)) as [Type];
    return z.tuple(items, rest ? build(rest) : purpose === 'request' ? z.unknown() : undefined!);
  }

  function either(options: readonly unknown[]): Type {
    const others = options.filter((option) => (option as Json)['type'] !== 'null').map(build);
    const type = others.length === 1 ? others[0]! : z.union(others);
    return others.length === options.length ? type : others.length === 0 ? z.null() : type.nullable();
  }

  function all(types: readonly Type[]): Type {
    return types.reduce((left, right) => left.and(right));
  }

  /** A node that refers to others or combines them, with what it says itself. */
  function combined(json: Json): Type {
    const { $ref, anyOf, oneOf, allOf = [], ...own } = json;
    const shapesItself = hasAny(own, [...OF_OBJECTS, ...OF_LISTS]);
    const parts = (allOf as Json[]).filter((part) => !onlyNarrows(part)).map(build);
    if (typeof $ref === 'string') parts.push(referTo($ref));
    for (const options of [anyOf, oneOf] as (Json[] | undefined)[]) {
      if (options === undefined || options.every(onlyNarrows)) continue;
      parts.push(either(options.map((option) => (shapesItself && isOpenForm(option) ? own : option))));
    }
    if (shapesItself || (parts.length === 0 && hasOwnForm(own))) parts.push(build(own));
    return parts.length === 0 ? unknown('a value by its constraints alone') : all(parts);
  }

  function build(given: unknown): Type {
    if (typeof given !== 'object' || given === null) return given === false ? z.never() : z.unknown();
    const conditions = purpose === 'result' ? conditionsOf(given as Json) : [];
    return conditions.reduce((type, holds) => type.refine(holds), structure(given as Json));
  }

  function structure(json: Json): Type {
    const gap = (json as Notes)[UNDESCRIBED];
    if (gap !== undefined && purpose === 'result') throw refusal(gap);
    // A union judges its options, where `z.instanceof` alone would send any object whole.
    if (BYTES in json && purpose === 'result') return z.union([z.instanceof(Uint8Array), z.instanceof(ArrayBuffer)]);
    if (isAnyObject(json)) return z.union([z.record(z.string(), z.unknown()), z.array(z.unknown())]);
    if (isNever(json)) return z.never();
    if (hasAny(json, COMBINING)) return combined(json);
    if ('const' in json || Array.isArray(json['enum'])) return z.literal((json['enum'] ?? [json['const']]) as string[]);
    const type = typeOf(json);
    if (Array.isArray(type)) return either(type.map((one: unknown) => ({ ...json, type: one })));
    switch (type) {
      case 'object':
        return object(json);
      case 'array':
        return list(json);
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
        return z[type as 'string']();
      case undefined: {
        const keyword = NOT_FOLLOWED.find((one) => one in json);
        return keyword === undefined ? z.unknown() : unknown(`a value by "${keyword}"`);
      }
      default:
        return unknown(`the type ${String(type)}`);
    }
  }

  const outline = purpose === 'result' ? field(root, true) : build(root);
  // What is refused behind a reference is refused at start-up too. Building one may add others.
  for (const get of unbuilt) get();
  return outline;
}

interface ObjectForm {
  readonly properties?: Record<string, Json>;
  readonly required?: readonly string[];
  readonly additionalProperties?: Json | boolean;
  readonly patternProperties?: Record<string, Json>;
}
