import { createHash } from 'node:crypto';
import { HttpError } from '#core';

export const KEY_HEADER = 'idempotency-key';
export const LONGEST_KEY = 255;

/** RFC 8941, 3.3.3: the form that the draft asks for. */
const QUOTED = /^"((?:[ !#-[\]-~]|\\["\\])*)"$/;
/** The form that most clients send. It has no space, since that is how two joined headers would look. */
const BARE = /^[!#-~][!-~]*$/;

/** The key in a header's value. `"abc"` and `abc` are the same key. */
export function parseKey(value: string): string {
  const key = BARE.test(value) ? value : QUOTED.exec(value)?.[1]!.replace(/\\(.)/g, '$1');
  if (key !== undefined && key !== '' && key.length <= LONGEST_KEY) return key;
  throw new HttpError(
    400,
    `Idempotency-Key must be one key of 1 to ${LONGEST_KEY} ASCII characters: in double quotes, or bare and without spaces.`,
  );
}

/** What a missing user or an object becomes in a template. */
const ACCIDENT = /^(?:|undefined|null|NaN)$|\[object \w+\]/;

/** Names one user's key. A scope that could stand for several users is an error. */
export function identify(scope: unknown, key: string): Buffer {
  const isScalar = typeof scope === 'string' || typeof scope === 'bigint' || Number.isSafeInteger(scope);
  if (!isScalar || ACCIDENT.test(String(scope))) {
    const given = isScalar ? 'text that names nobody' : `a value of the type ${scope === null ? 'null' : typeof scope}`;
    throw new TypeError(
      `The scope of @Idempotent gave ${given}. It must give the caller's id, as a string or an integer.`,
    );
  }
  return createHash('sha256')
    .update(JSON.stringify([String(scope), key]))
    .digest();
}
