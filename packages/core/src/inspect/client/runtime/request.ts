import type { Route, Values } from './route.js';
import { given, isGroup, json, text } from './values.js';

export type BodyInit = NonNullable<RequestInit['body']>;

/** The path and the query. */
export function targetOf(route: Route, input: Values): string {
  const query = urlEncoded(input.query);
  return pathOf(route, input.path) + (query && `?${query}`);
}

function pathOf(route: Route, values: object = {}): string {
  return route.path.replace(/\{([^}]+)\}|[^/{%]+/g, (part, name?: string) => {
    if (name === undefined) return encodeURIComponent(part);
    const value = inline(name, (values as Record<string, unknown>)[name]);
    const isRest = name === route.rest;
    const segments = isRest ? value.split('/') : [value];
    const leadsElsewhere = (segment: string) => segment === '.' || segment === '..' || (segment === '' && !isRest);
    if (segments.some(leadsElsewhere)) {
      throw new TypeError('The path cannot have ' + JSON.stringify(value) + ' as its ' + name + '.');
    }
    return segments.map(encodeURIComponent).join('/');
  });
}

/** The shared headers, with those of the route and of its input over them. */
export function headersOf(route: Route, input: Values, shared: Headers): Headers {
  const headers = new Headers(shared);
  if (route.accept !== undefined) headers.set('accept', route.accept);
  for (const [name, value] of given({ ...route.headers, ...input.headers })) {
    const line = inline(name, value);
    // A header holds only Latin-1, and JSON has a way to write the rest.
    headers.set(name, isGroup(value) ? line.replace(/[^\0-\xff]/g, escaped) : line);
  }
  const cookies = given(input.cookies).map(([name, value]) => `${name}=${encodeURIComponent(inline(name, value))}`);
  if (cookies.length > 0) headers.set('cookie', [headers.get('cookie') ?? [], cookies].flat().join('; '));
  const type = contentTypeOf(route, input.body);
  if (type !== undefined) headers.set('content-type', type);
  return headers;
}

function escaped(unit: string): string {
  return '\\u' + unit.charCodeAt(0).toString(16).padStart(4, '0');
}

/** A value in a path, a header or a cookie, where a list has commas. */
function inline(name: string, value: unknown): string {
  if (!Array.isArray(value) || value.some(isGroup)) return text(value);
  if (value.some((item) => text(item).includes(','))) throw new TypeError('An item of ' + name + ' has a comma.');
  return value.map(text).join(',');
}

/** Undefined where there is no body, or where fetch takes the type from a blob. */
function contentTypeOf({ send }: Route, body: unknown): string | undefined {
  if (send === undefined || body === undefined) return undefined;
  const takesMany = /\*|octet-stream/.test(send.type);
  if (takesMany && body instanceof Blob && body.type !== '') return undefined;
  if (send.type === '*/*') return 'application/octet-stream';
  return send.type.replace('*+', '').replace('*', 'plain');
}

/** The body. For a multipart one it also settles the media type in `headers`, which must name the boundary. */
export async function bodyOf({ send }: Route, value: unknown, headers: Headers): Promise<BodyInit | undefined> {
  if (send === undefined || value === undefined) return undefined;
  if (send.as === 'multipart') return multipart(value as object, send.type, headers);
  if (send.as === 'form') return urlEncoded(value as object);
  if (send.as === 'json') return json(value);
  return send.as === 'text' ? text(value) : (value as BodyInit);
}

async function multipart(values: object, type: string, headers: Headers): Promise<BodyInit> {
  const form = new FormData();
  for (const [name, field] of fieldsOf(values)) form.append(name, field);
  headers.delete('content-type');
  if (!type.includes(';')) return form;
  // The route's parameters may be what chooses it, and fetch would write only the boundary.
  const encoded = new Response(form);
  headers.set('content-type', encoded.headers.get('content-type') + type.slice(type.indexOf(';')));
  return encoded.blob();
}

function urlEncoded(values: object | undefined): string {
  return new URLSearchParams(fieldsOf(values) as [string, string][]).toString();
}

/** The fields of a query or a form. An object goes as JSON, unless it has a file in it. */
function fieldsOf(values: object = {}, parent?: string): [string, string | Blob][] {
  const fieldOf = (value: unknown) => (value instanceof Blob ? value : text(value));
  return given(values).flatMap(([key, value]): [string, string | Blob][] => {
    const name = parent === undefined ? key : `${parent}[${key}]`;
    if (Array.isArray(value) && !value.some(isGroup)) return value.map((item) => [name, fieldOf(item)]);
    if (isGroup(value) && holdsFile(value)) return fieldsOf(value, name);
    return [[name, fieldOf(value)]];
  });
}

function holdsFile(value: unknown): boolean {
  return value instanceof Blob || (isGroup(value) && Object.values(value).some(holdsFile));
}
