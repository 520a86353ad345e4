import type { HttpHeaders } from '#http';
import { percentEscapes } from '../../base/text/percent-escapes.js';

/** Sets a header so that neither an interceptor nor a handler loses the other's cookies or `Vary`. */
export function mergeHeader(headers: HttpHeaders, name: string, value: string | number | readonly string[]): void {
  const lower = name.toLowerCase();
  if (lower !== 'vary' && lower !== 'set-cookie' && lower !== 'location') return void headers.set(lower, value);
  const values = typeof value === 'object' ? value : [String(value)];
  if (lower === 'vary') {
    const fields = [...headers.getAll(lower), ...values].flatMap((list) => list.split(',')).map((text) => text.trim());
    const unique = new Map(fields.filter(Boolean).map((field) => [field.toLowerCase(), field]));
    headers.set(lower, unique.has('*') ? '*' : [...unique.values()].join(', '));
  } else if (lower === 'location') headers.set(lower, values.map(encodeLocation));
  else headers.append(lower, values);
}

/** Escapes what a URI cannot hold, line breaks among it, and leaves existing escapes as they are. */
function encodeLocation(target: string): string {
  return target.replace(/[^\x21-\x7e]+|["<>\\]/g, percentEscapes);
}
