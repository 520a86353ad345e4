import type { HttpHeaders } from '@tymbal/http';

/** Sets a header so that neither an interceptor nor a handler loses the other's cookies or `Vary`. */
export function mergeHeader(headers: HttpHeaders, name: string, value: string | number | readonly string[]): void {
  const values = typeof value === 'object' ? value : [String(value)];
  const lower = name.toLowerCase();
  if (lower === 'vary') {
    const fields = [...headers.getAll(lower), ...values].flatMap((list) => list.split(',')).map((text) => text.trim());
    const unique = new Map(fields.filter(Boolean).map((field) => [field.toLowerCase(), field]));
    headers.set(lower, unique.has('*') ? '*' : [...unique.values()].join(', '));
    return;
  }
  if (lower !== 'set-cookie') headers.delete(lower);
  for (const each of values) headers.append(lower, lower === 'location' ? encodeLocation(each) : each);
}

/** Escapes what a URI cannot hold, line breaks among it, and leaves existing escapes as they are. */
function encodeLocation(target: string): string {
  return Buffer.from(target)
    .toString('latin1')
    .replace(/[^\x21-\x7e]|["<>\\]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`);
}
