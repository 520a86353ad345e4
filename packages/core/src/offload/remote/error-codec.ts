import { HttpError, ValidationError } from '../../base/errors/http-error.js';
import type { Class } from '../../base/metadata/class.js';
import { obstacleIn } from './crossing.js';
import { isAnswerable } from './message-checks.js';
import type { PackedError } from './messages.js';
import { describe, inspectable } from '../../base/errors/inspectable.js';

const ALWAYS_KNOWN: readonly Class[] = [Error, TypeError, RangeError, SyntaxError, HttpError, ValidationError];
const CARRIED_APART = new Set(['constructor', 'name', 'message', 'stack', 'cause']);
const MAX_CAUSES = 8;

/**
 * Carries errors between copies of a program. One arrives as an instance of the nearest class that an exception
 * handler names, with its plain fields and the values of its getters, so the same handler answers it.
 */
export class ErrorCodec {
  readonly #names = new Map<object, string>();
  readonly #prototypes = new Map<string, object>();

  constructor(handled: readonly Class[]) {
    for (const type of new Set([...ALWAYS_KNOWN, ...handled])) {
      let name = type.name;
      while (this.#prototypes.has(name)) name += "'";
      this.#names.set(type.prototype, name);
      this.#prototypes.set(name, type.prototype);
    }
  }

  /** Never throws. */
  pack(thrown: unknown, depth = 0): PackedError {
    try {
      return this.#pack(inspectable(thrown), depth);
    } catch {
      return this.#pack(new Error(`Something was thrown that cannot be read: ${describe(thrown)}`), depth);
    }
  }

  #pack(thrown: unknown, depth: number): PackedError {
    const error = (typeof thrown === 'object' && thrown !== null ? thrown : { message: String(thrown) }) as Error;
    const fields = new Map<string, unknown>();
    let type: string | undefined;
    for (let owner = error; owner !== null; owner = Object.getPrototypeOf(owner)) {
      type ??= this.#names.get(owner);
      if (owner === Object.prototype) break;
      for (const key of Object.getOwnPropertyNames(owner)) {
        if (CARRIED_APART.has(key) || fields.has(key)) continue;
        const value = readField(error, key);
        if (obstacleIn(value) === undefined) fields.set(key, value);
      }
    }
    return {
      type: type ?? '',
      name: String(error.name ?? 'Error'),
      message: String(error.message ?? ''),
      stack: typeof error.stack === 'string' ? error.stack : undefined,
      fields: [...fields],
      cause: error.cause === undefined || depth === MAX_CAUSES ? undefined : this.pack(error.cause, depth + 1),
    };
  }

  unpack({ type, name, message, stack, fields, cause }: PackedError): unknown {
    const error: object = Object.setPrototypeOf(new Error(), this.#prototypes.get(type) ?? Object.prototype);
    const define = (key: string, value: unknown, enumerable: boolean): object =>
      Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
    for (const [key, value] of Object.entries({ name, message, stack })) define(key, value, false);
    if (cause !== undefined) define('cause', this.unpack(cause), false);
    for (const [key, value] of fields) define(key, value, true);
    if (error instanceof HttpError && !isAnswerable(error)) {
      return new HttpError(502, 'A remote reply was refused: its error is malformed.', { cause: error });
    }
    return error;
  }
}

function readField(error: object, key: string): unknown {
  try {
    return Reflect.get(error, key);
  } catch {
    return undefined;
  }
}
