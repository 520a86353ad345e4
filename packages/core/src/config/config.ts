import { allowsAbsence, type Schema } from '../schema/shape.js';
import { converterByType } from '../schema/text-values.js';
import type { Diagnostics } from '../base/errors/startup-error.js';
import type { ConfigData, Entry } from './config-data.js';
import { variableFor } from './keys.js';
import { allMatches, isNull, matchesOf, type Match } from './reading/matches.js';
import { readDeclared } from './reading/read-scalar.js';
import { readSchema } from './reading/read-schema.js';
import type { Problem } from './reading/reading.js';
import { notSet, validate, type Outcome } from './reading/validate.js';

export type { ConfigData } from './config-data.js';

/** What a key is read as, and for whom. */
export interface Wanted {
  readonly schema?: Schema | undefined;
  /** Used if there is no schema: String, Number, Boolean, BigInt or Date. */
  readonly type?: unknown;
  /** Whether a key that is not set gives undefined, or its schema's default, rather than a problem. */
  readonly optional?: boolean | undefined;
  /** Who wants it, for messages. */
  readonly subject: string;
}

/** Reads keys from what was loaded. The data is private, so that logging this object shows no secret. */
export class Config {
  readonly #data: ConfigData;
  #matches: readonly Match[] | undefined;

  readonly #onRead: ((key: string, wanted: Wanted) => void) | undefined;

  constructor(data: ConfigData, onRead?: (key: string, wanted: Wanted) => void) {
    this.#data = data;
    this.#onRead = onRead;
  }

  static empty(): Config {
    return new Config({ profiles: [], sources: [] });
  }

  get data(): ConfigData {
    return this.#data;
  }

  get profiles(): readonly string[] {
    return this.#data.profiles;
  }

  /** Whether the key, or anything under it, is set. */
  has(key: string): boolean {
    return this.#find(key).some((match) => !isNull(match));
  }

  /** The key's value. If there is none to give, reports why and returns undefined. */
  read(key: string, wanted: Wanted, diagnostics: Diagnostics): unknown {
    const { schema, type, subject } = wanted;
    this.#onRead?.(key, wanted);
    if (schema === undefined && !converterByType.has(type)) {
      diagnostics.report(
        type === undefined ? 'TYMBAL_NO_METADATA' : 'TYMBAL_INVALID_BEAN',
        `${subject} needs a schema for ${key}: its type is not known to be string, number, boolean, bigint or Date.`,
      );
      return undefined;
    }
    const { value, problems } = this.#read(key, wanted);
    for (const problem of problems) report(problem, subject, diagnostics);
    return problems.length === 0 ? value : undefined;
  }

  /** The entries that reading a key takes into account. */
  entriesFor(key: string, { schema, type }: Wanted): Entry[] {
    const matches = this.#find(key);
    if (schema === undefined && !converterByType.has(type)) return matches.map(({ entry }) => entry);
    const reading = schema === undefined ? readDeclared(key, matches, type) : readSchema(key, matches, schema);
    return reading.used.map(({ entry }) => entry);
  }

  #read(key: string, { schema, type, optional }: Wanted): Outcome {
    const matches = this.#find(key);
    const reading = schema === undefined ? readDeclared(key, matches, type) : readSchema(key, matches, schema);
    if (reading.used.length === 0 && !(schema !== undefined && allowsAbsence(schema))) {
      if (optional) return { problems: [] };
      if (schema === undefined) return { problems: [{ key, origins: [], reason: notSet }] };
    }
    return schema === undefined ? reading : validate(reading, schema);
  }

  #find(key: string): readonly Match[] {
    return matchesOf((this.#matches ??= allMatches(this.#data)), key);
  }
}

const maxOrigins = 3;

function report({ key, origins, reason }: Problem, subject: string, diagnostics: Diagnostics): void {
  if (reason === notSet) {
    const message = `${subject} needs ${key}, which is not set. Its environment variable is ${variableFor(key)}.`;
    return diagnostics.report('TYMBAL_MISSING_CONFIG', message);
  }
  const places = origins.slice(0, maxOrigins).join(' and ') + (origins.length > maxOrigins ? ' and elsewhere' : '');
  const from = places === '' ? 'which is not set' : `from ${places}`;
  diagnostics.report('TYMBAL_INVALID_CONFIG', `${subject} cannot use ${key}, ${from}. ${reason}.`);
}
