export type Json = Record<string, unknown>;

/** Requests are a schema's input, and results its output. */
export type Direction = 'input' | 'output';

/** The keyword that says which type a string stands for in a program. A served document leaves it out. */
export const NATIVE = 'x-native';

/** A `pattern` has no flags, and without these it would refuse what the expression takes. */
export function needsFlags({ flags }: RegExp): boolean {
  return /[ims]/.test(flags);
}

/** How the types that JSON lacks travel. */
export const nativeForms = {
  date: { type: 'string', format: 'date-time', [NATIVE]: 'date' },
  bigint: { type: 'string', pattern: '^-?\\d+$', [NATIVE]: 'bigint' },
  bytes: { type: 'string', format: 'binary', [NATIVE]: 'blob' },
  // Without `type`, generators make it `unknown`.
  file: { type: 'string', format: 'binary', contentMediaType: 'application/octet-stream', [NATIVE]: 'blob' },
} as const satisfies Record<string, Json>;
