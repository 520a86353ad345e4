import { nativeForms, type Direction, type Json } from '../json-forms.js';
import type { AnySchema } from './standard-schema.js';

/** What a library's schema says of itself: its JSON Schema in each direction, and what that cannot tell. */
export interface Description extends Readonly<Record<Direction, Json>> {
  /** Whether validating may change a value, beyond filling defaults. True where the library does not say. */
  readonly transforms: boolean;
  /** Whether it may take a value that does not fit `input`, as a fallback does. True where the library does not say. */
  readonly forgives: boolean;
  /** What a transform in the middle of a pipe is given, which shows in neither direction. */
  readonly stages?: readonly Json[];
  /** The output with its metadata. The two directions of a result have none, since it must not change what is sent. */
  readonly documented?: Json;
  /** What to run on a result, if the schema itself would hand a transform fields that it does not declare. */
  readonly stripping?: AnySchema;
}

export type Purpose = 'request' | 'result';

/** Runs a schema's Standard JSON Schema converter. */
export type Convert = (io: Direction, libraryOptions?: object) => Json;

// Notes on a node of a description. They are symbols, so that no document shows them.

/** Names a part that the converter could not describe. Its node is open, but unlike an `unknown` not by choice. */
export const UNDESCRIBED = Symbol('undescribed');
/** The library's own test of a record's keys. */
export const KEY_TEST = Symbol('key test');

/** Marks an open node that stands for bytes. */
export const BYTES = Symbol('bytes');

/** The library's own tests of a value, where JSON Schema has no word for them. */
export const CONDITIONS = Symbol('conditions');
/** Marks a node that takes any object or list. It is a string, as it travels in ArkType's metadata. */
export const ANY_OBJECT = 'x-any-object';

export type Condition = (value: unknown) => boolean | Promise<boolean>;

export function withCondition(json: Json, condition: Condition): Json {
  return { ...json, [CONDITIONS]: [...((json as Notes)[CONDITIONS] ?? []), condition] };
}

export interface Notes {
  readonly [CONDITIONS]?: readonly Condition[];
  readonly [BYTES]?: true;
  readonly [UNDESCRIBED]?: string;
  readonly [KEY_TEST]?: (key: string) => boolean;
}

export function undescribed(what: string, base: Json = {}): Json {
  return { ...base, [UNDESCRIBED]: what };
}

export function refusal(what: string): TypeError {
  const remedy = /\b(set|map)$/i.test(what)
    ? 'Declare a set as an array, and a map as a record'
    : what.includes('lazy')
      ? 'List the choices in a union or a variant, and use a synchronous lazy that takes no argument'
      : 'Declare its fields, or declare it as unknown to send it whole';
  return new TypeError(`JSON Schema cannot describe ${what}, so it cannot filter a result. ${remedy}`);
}

/** Stands in the place of a `default` in the input of a result, when each use must get a value of its own. */
export class ComputedDefault {
  constructor(readonly compute: () => unknown) {}
}

/** The form of a type that JSON lacks, by its name in `typeof` or its class's in lower case. */
export function formOf(type: string): Json | undefined {
  if (/^(undefined|void|never)$/.test(type)) return { not: {} };
  if (type === 'date' || type === 'bigint') return nativeForms[type];
  if (type === 'file' || type === 'blob') return nativeForms.file;
  return /^(buffer|uint8array|arraybuffer)$/.test(type) ? { [BYTES]: true } : undefined;
}
