import { ValidationError } from '../../../base/errors/http-error.js';
import { notSingle } from '../../../schema/rejection.js';
import { Malformed, toBoolean, toInteger, toNumber, type Converter } from '../../../schema/text-values.js';
import { fieldName, toObject, type Fields, type FieldValue } from '../url-encoded.js';

/**
 * A request's parameters: the query's, then the form's. `@RequestParams()` injects it.
 *
 * The typed getters return the fallback, or undefined, for an absent name. For a value that is malformed or repeated
 * they throw a `ValidationError`, which is answered with 400.
 *
 * @example
 * list(@RequestParams() params: Params) { return this.users.page(params.getInteger('page', 1)); }
 */
export class Params implements Iterable<[name: string, value: string]> {
  readonly #query: Fields;
  readonly #form: Fields;

  /** @internal */
  constructor(query: Fields, form: Fields) {
    this.#query = query;
    this.#form = form;
  }

  has(name: string): boolean {
    return this.#find(name) !== undefined;
  }

  /** The first value, however many were sent. */
  get(name: string): string | undefined {
    const value = this.#find(name);
    return typeof value === 'object' ? value[0] : value;
  }

  /** Every value sent as `name` or `name[]`. */
  getAll(name: string): string[] {
    const value = this.#find(name) ?? [];
    return typeof value === 'string' ? [value] : [...value];
  }

  /** The one value, unchanged. A blank one is the empty string. */
  getString(name: string): string | undefined;
  getString(name: string, fallback: string): string;
  getString(name: string, fallback?: string): string | undefined {
    const value = this.#find(name);
    if (typeof value === 'object') throw this.#invalid(name, notSingle(value));
    return value ?? fallback;
  }

  /** A safe integer. A blank value counts as absent. */
  getInteger(name: string): number | undefined;
  getInteger(name: string, fallback: number): number;
  getInteger(name: string, fallback?: number): number | undefined {
    return this.#convert(name, toInteger) ?? fallback;
  }

  /** A decimal number. A blank value counts as absent. */
  getNumber(name: string): number | undefined;
  getNumber(name: string, fallback: number): number;
  getNumber(name: string, fallback?: number): number | undefined {
    return this.#convert(name, toNumber) ?? fallback;
  }

  /** `true`, `1`, `on`, `yes` or their opposites, in any letter case. A blank value counts as absent. */
  getBoolean(name: string): boolean | undefined;
  getBoolean(name: string, fallback: boolean): boolean;
  getBoolean(name: string, fallback?: boolean): boolean | undefined {
    return this.#convert(name, toBoolean) ?? fallback;
  }

  /** Yields a pair for each value, so a repeated name comes several times. */
  *[Symbol.iterator](): IterableIterator<[name: string, value: string]> {
    for (const name of new Set([...this.#query.keys(), ...this.#form.keys()])) {
      for (const value of [this.#query.get(name) ?? this.#form.get(name)!].flat()) yield [name, value];
    }
  }

  /** A plain object, with a list for each repeated name. */
  toJSON(): Record<string, string | string[]> {
    return toObject(this.#query, this.#form);
  }

  #find(name: string): FieldValue | undefined {
    const key = fieldName(name);
    return this.#query.get(key) ?? this.#form.get(key);
  }

  #convert<T>(name: string, converter: Converter<T>): T | undefined {
    const text = this.getString(name);
    if (text === undefined || text === '') return undefined;
    const value = converter(text);
    if (value instanceof Malformed) throw this.#invalid(name, value.message);
    return value;
  }

  #invalid(name: string, message: string): ValidationError {
    return new ValidationError([{ in: this.#query.has(fieldName(name)) ? 'query' : 'form', path: name, message }]);
  }
}
