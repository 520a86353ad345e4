import type { Segment } from './config-data.js';

/** Splits at dots and brackets: `hosts[example.com].ports[0]` has four segments. */
export function splitKey(key: string): Segment[] {
  return [...key.matchAll(/\[([^\]]+)\]|[^.[]+|\[/g)].map(([whole, bracketed]) =>
    bracketed === undefined ? whole : /^\d+$/.test(bracketed) ? Number(bracketed) : bracketed,
  );
}

/** What all spellings of a name share. */
export function relaxed(name: Segment): string {
  const text = String(name);
  // The minus of a negative number is no separator.
  return /^-\d/.test(text) ? text : text.toLowerCase().replace(/[-_]/g, '');
}

/** What all spellings of a whole key share. */
export function identityOf(path: readonly Segment[]): string {
  return path.map(relaxed).join('.');
}

export function kebabCase(name: string): string {
  return name.replace(/([a-z\d])([A-Z])/g, '$1-$2').toLowerCase();
}

export function childKey(key: string, name: Segment): string {
  if (typeof name === 'number' || name.includes('.')) return `${key}[${name}]`;
  return key === '' ? name : `${key}.${name}`;
}

/** The environment variable that sets a key. */
export function variableFor(key: string): string {
  return kebabCase(splitKey(key).join('_')).replace(/[-.]/g, '_').toUpperCase();
}

/** Whether a key may be quoted in a message. A slip such as `{password:abc}` makes a value part of a key. */
export function isPlainKey(key: string): boolean {
  return /^[\p{L}\d_.[\]-]{1,100}$/u.test(key);
}
