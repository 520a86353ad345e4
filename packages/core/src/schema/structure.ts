import { definitionOf, passesInputOn, resolveLazy, type Schema } from './shape.js';

export interface ObjectStructure {
  readonly kind: 'object';
  readonly fields: Readonly<Record<string, Schema>>;
  /** The schema of keys that are not fields, if the object says anything of them. */
  readonly others: Schema | undefined;
}

export interface RecordStructure {
  readonly kind: 'record';
  readonly key: Schema;
  readonly value: Schema;
}

export interface UnionStructure {
  readonly kind: 'union';
  readonly options: readonly Schema[];
  /** The field that tells the options apart, if there is one. */
  readonly tag: string | undefined;
}

/** The outermost level of the input that a schema takes, for those who must put such an input together. */
export type Structure =
  | ObjectStructure
  | RecordStructure
  | UnionStructure
  /** An array or a tuple. `itemAt` is undefined past the end of a tuple. */
  | { readonly kind: 'list'; readonly itemAt: (index: number) => Schema | undefined }
  | { readonly kind: 'set'; readonly item: Schema }
  /** It has an answer of its own to no value. */
  | { readonly kind: 'optional'; readonly inner: Schema }
  /** It takes null and, if there is an `inner`, what that takes. */
  | { readonly kind: 'nullable'; readonly inner: Schema | undefined }
  /** It takes just what `inner` takes. */
  | { readonly kind: 'same'; readonly inner: Schema }
  /** A function sees the input first, and may make what `inner` takes out of anything. */
  | { readonly kind: 'preprocessed'; readonly inner: Schema }
  | { readonly kind: 'intersection'; readonly left: Schema; readonly right: Schema }
  /** One value, or something whose parts are not described. */
  | { readonly kind: 'other' };

export function structureOf(schema: Schema): Structure {
  const definition = definitionOf(schema);
  switch (definition.type) {
    case 'object':
      return { kind: 'object', fields: definition.shape, others: definition.catchall };
    case 'record':
      return { kind: 'record', key: definition.keyType, value: definition.valueType };
    case 'array':
      return { kind: 'list', itemAt: () => definition.element };
    case 'tuple':
      return { kind: 'list', itemAt: (index) => definition.items[index] ?? definition.rest ?? undefined };
    case 'set':
      return { kind: 'set', item: definition.valueType };
    case 'optional':
    case 'default':
    case 'prefault':
    case 'catch':
      return { kind: 'optional', inner: definition.innerType };
    case 'nullable':
      return { kind: 'nullable', inner: definition.innerType };
    case 'null':
      return { kind: 'nullable', inner: undefined };
    case 'readonly':
    case 'nonoptional':
      return { kind: 'same', inner: definition.innerType };
    case 'lazy':
      return { kind: 'same', inner: resolveLazy(schema) };
    case 'pipe':
      if (passesInputOn(definition.in)) return { kind: 'preprocessed', inner: definition.out };
      return { kind: 'same', inner: definition.in };
    case 'union': {
      const tag = 'discriminator' in definition ? (definition.discriminator as string) : undefined;
      return { kind: 'union', options: definition.options, tag };
    }
    case 'intersection':
      return { kind: 'intersection', left: definition.left, right: definition.right };
    default:
      return { kind: 'other' };
  }
}
