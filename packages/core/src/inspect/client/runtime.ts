// The parts of a generated client that are the same for every application.

export const SHARED_TYPES = `export interface ClientOptions {
  /** Where the application is served, such as https://example.com. Its root path is part of each route. */
  baseUrl: string | URL;
  /** Sent with every call. A function is asked each time. */
  headers?: HeaderList | (() => HeaderList | Promise<HeaderList>);
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

/** The options of fetch, such as a signal or more headers. */
export type CallOptions = Omit<RequestInit, 'method' | 'body'>;

export interface Reply<Status extends number, Body> {
  ok: Status extends SuccessStatus ? true : false;
  status: Status;
  headers: Headers;
  body: Body;
}

export interface ServerEvent<Data> {
  event: string;
  /** The last id that the stream has given. */
  id: string;
  data: Data;
}

type HeaderList = RequestInit['headers'];
type BodyInit = NonNullable<RequestInit['body']>;
type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9;
type Numbers<Text> = Text extends \`\${infer Value extends number}\` ? Value : never;
export type SuccessStatus = Numbers<\`2\${Digit}\${Digit}\`>;
export type FailureStatus = Numbers<\`\${3 | 4 | 5}\${Digit}\${Digit}\`>;`;

export const RUNTIME = String.raw`/** Where a value has dates and bigints. */
interface Shape {
  as?: string;
  ref?: string;
  fields?: Record<string, Shape>;
  others?: Shape;
  items?: Shape;
  first?: Shape[];
  all?: Shape[];
  any?: (Shape & { when: Test })[];
}

/** What tells one option of a union from the others. */
interface Test {
  type?: string;
  as?: string;
  values?: unknown[];
  required?: string[];
  fields?: Record<string, Test>;
  items?: Test;
}

interface Reading {
  as?: 'text' | 'blob' | 'stream' | 'events' | 'text-events';
  shape?: Shape;
}

interface Route {
  method: string;
  path: string;
  rest?: string;
  headers?: Record<string, string>;
  accept?: string;
  send?: { type: string; as: 'json' | 'form' | 'multipart' | 'text' | 'raw' };
  read?: Record<string, Reading>;
}

interface Values {
  path?: object;
  query?: object;
  headers?: object;
  cookies?: object;
  body?: unknown;
}

function caller(options: ClientOptions) {
  return async <Result>(route: Route, input: Values = {}, init: CallOptions = {}): Promise<Result> => {
    const headers = new Headers(typeof options.headers === 'function' ? await options.headers() : options.headers);
    if (route.accept !== undefined) headers.set('accept', route.accept);
    for (const [name, value] of given({ ...route.headers, ...input.headers })) {
      headers.set(name, inline(name, value).replace(/[^\0-\xff]/g, (unit) => (isGroup(value) ? escaped(unit) : unit)));
    }
    const cookies = given(input.cookies).map(([name, value]) => name + '=' + encodeURIComponent(inline(name, value)));
    if (cookies.length > 0) headers.set('cookie', [headers.get('cookie') ?? [], cookies].flat().join('; '));
    const body = bodyOf(route, input.body, headers);
    new Headers(init.headers).forEach((value, name) => headers.set(name, value));

    const query = new URLSearchParams(fieldsOf(input.query) as [string, string][]).toString();
    const url = String(options.baseUrl).replace(/\/$/, '') + pathOf(route, input.path) + (query && '?' + query);
    const request = { ...init, method: route.method, headers, body, duplex: 'half' };
    const response = await (options.fetch ?? fetch)(url, request as RequestInit);
    const { ok, status } = response;
    const reading = route.read?.[status] ?? route.read?.[ok ? '2XX' : 'default'] ?? {};
    return { ok, status, headers: response.headers, body: await read(response, reading) } as Result;
  };
}

function given(values: object = {}): [string, unknown][] {
  return Object.entries(values).filter(([, value]) => value !== undefined);
}

function escaped(unit: string): string {
  return '\\u' + unit.charCodeAt(0).toString(16).padStart(4, '0');
}

function isGroup(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !(value instanceof Date || value instanceof Blob);
}

function holdsFile(value: unknown): boolean {
  return value instanceof Blob || (isGroup(value) && Object.values(value).some(holdsFile));
}

function json(value: unknown): string {
  return JSON.stringify(value, (_, member: unknown) => (typeof member === 'bigint' ? String(member) : member));
}

function text(value: unknown): string {
  return value instanceof Date ? value.toISOString() : isGroup(value) ? json(value) : String(value ?? '');
}

/** A value in a path, a header or a cookie, where a list has commas. */
function inline(name: string, value: unknown): string {
  if (!Array.isArray(value) || value.some(isGroup)) return text(value);
  if (value.some((item) => text(item).includes(','))) throw new TypeError('An item of ' + name + ' has a comma.');
  return value.map(text).join(',');
}

function pathOf(route: Route, values: object = {}): string {
  return route.path.replace(/\{([^}]+)\}|[^/{%]+/g, (part, name?: string) => {
    if (name === undefined) return encodeURIComponent(part);
    const value = inline(name, (values as Record<string, unknown>)[name]);
    const segments = name === route.rest ? value.split('/') : [value];
    // These would lead to another route.
    if (segments.some((one) => one === '.' || one === '..' || (one === '' && name !== route.rest))) {
      throw new TypeError('The path cannot have ' + JSON.stringify(value) + ' as its ' + name + '.');
    }
    return segments.map(encodeURIComponent).join('/');
  });
}

/** The fields of a query or a form. An object goes as JSON, unless it has a file in it. */
function fieldsOf(values: object = {}, parent?: string): [string, string | Blob][] {
  return given(values).flatMap(([key, value]): [string, string | Blob][] => {
    const name = parent === undefined ? key : parent + '[' + key + ']';
    if (Array.isArray(value) && !value.some(isGroup)) {
      return value.map((item) => [name, item instanceof Blob ? item : text(item)]);
    }
    if (isGroup(value) && holdsFile(value)) return fieldsOf(value, name);
    return [[name, value instanceof Blob ? value : text(value)]];
  });
}

function bodyOf({ send }: Route, value: unknown, headers: Headers): BodyInit | undefined {
  if (send === undefined || value === undefined) return undefined;
  if (send.as === 'multipart') {
    const form = new FormData();
    for (const [name, field] of fieldsOf(value as object)) form.append(name, field);
    return form;
  }
  const labelled = value instanceof Blob && value.type !== '' && /\*|octet-stream/.test(send.type);
  if (!labelled) headers.set('content-type', send.type.replace(/^\*\/\*$/, 'application/octet-stream').replace('*+', '').replace('*', 'plain'));
  if (send.as === 'form') return new URLSearchParams(fieldsOf(value as object) as [string, string][]).toString();
  return send.as === 'json' ? json(value) : send.as === 'text' ? text(value) : (value as BodyInit);
}

async function read(response: Response, { as, shape }: Reading): Promise<unknown> {
  const { body, status, ok } = response;
  const type = response.headers.get('content-type') ?? '';
  const isJson = /[/+]json\b/.test(type);
  if (body === null || status === 204 || status === 304) return undefined;
  if (as === 'blob' && ok) return response.blob();
  if (type.startsWith('text/event-stream')) return eventsOf(body, as === 'events', shape);
  if (type.startsWith('application/x-ndjson')) return valuesOf(body, shape);
  if (as === 'stream' && ok) return type.startsWith('text/') ? textOf(body) : chunksOf(body);
  if (ok && !isJson && as !== 'text' && type !== '' && !type.startsWith('text/')) return response.blob();
  const content = await response.text();
  if (isJson) return content === '' ? undefined : revive(JSON.parse(content), shape);
  if (as === 'text' || (ok && type !== '')) return content;
  // Such as a proxy's own error page.
  return ok || content === '' ? undefined : { type: 'about:blank', title: response.statusText, status, detail: content };
}

async function* chunksOf(body: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = body.getReader();
  try {
    for (let step = await reader.read(); !step.done; step = await reader.read()) yield step.value;
  } finally {
    await reader.cancel().catch(() => undefined);
  }
}

async function* textOf(body: ReadableStream<Uint8Array>): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  for await (const chunk of chunksOf(body)) yield decoder.decode(chunk, { stream: true });
}

async function* linesOf(body: ReadableStream<Uint8Array>): AsyncGenerator<string> {
  let begun = '';
  for await (const piece of textOf(body)) {
    const lines = piece.split('\n');
    lines[0] = begun + lines[0];
    begun = lines.pop() ?? '';
    yield* lines;
  }
  if (begun !== '') yield begun;
}

async function* valuesOf(body: ReadableStream<Uint8Array>, shape: Shape | undefined): AsyncGenerator<unknown> {
  for await (const line of linesOf(body)) if (line !== '') yield revive(JSON.parse(line), shape);
}

async function* eventsOf(
  body: ReadableStream<Uint8Array>,
  parses: boolean,
  shape: Shape | undefined,
): AsyncGenerator<ServerEvent<unknown>> {
  let [event, id, lines] = ['message', '', [] as string[]];
  for await (const line of linesOf(body)) {
    const [, field, value = ''] = /^([^:]*):? ?([^]*)$/.exec(line) ?? [];
    if (field === 'data') lines.push(value);
    else if (field === 'event') event = value;
    else if (field === 'id') id = value;
    else if (line === '') {
      const content = lines.join('\n');
      if (lines.length > 0) yield { event, id, data: parses ? revive(parsed(content), shape) : content };
      [event, lines] = ['message', []];
    }
  }
}

/** An event's string is sent as it is, and any other value as JSON. */
function parsed(content: string): unknown {
  try {
    return JSON.parse(content);
  } catch {
    return content;
  }
}

const patterns: Record<string, RegExp> = { date: /^[+-]?\d{4,6}-\d\d-\d\d(T|$)/, bigint: /^-?\d+$/ };

function own<Value>(record: Record<string, Value> | undefined, key: string): Value | undefined {
  return record !== undefined && Object.prototype.hasOwnProperty.call(record, key) ? record[key] : undefined;
}

function passes(value: unknown, { type, as, values, required = [], fields, items }: Test): boolean {
  const kind = value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value;
  if ((type ?? kind) !== kind || values?.includes(value) === false) return false;
  if (typeof value === 'string') return as === undefined || patterns[as]?.test(value) === true;
  if (Array.isArray(value)) return value.every((item) => passes(item, items ?? {}));
  if (!isGroup(value)) return true;
  return required.every((key) => key in value) && given(value).every(([key, member]) => passes(member, own(fields, key) ?? {}));
}

function revive(value: unknown, shape: Shape | undefined): unknown {
  if (shape === undefined) return value;
  if (shape.ref !== undefined) return revive(value, shapes[shape.ref]);
  if (shape.all !== undefined) return shape.all.reduce(revive, value);
  if (shape.any !== undefined) {
    const fitting = shape.any.filter(({ when }) => passes(value, when));
    const exact = fitting.find(({ when }) => isGroup(value) && Object.keys(value).every((key) => own(when.fields, key)));
    return revive(value, exact ?? fitting[0]);
  }
  if (shape.as !== undefined && typeof value === 'string' && patterns[shape.as]?.test(value)) {
    return shape.as === 'date' ? new Date(value) : BigInt(value);
  }
  if (Array.isArray(value)) return value.map((item, at) => revive(item, shape.first?.[at] ?? shape.items));
  if (!isGroup(value)) return value;
  return Object.fromEntries(given(value).map(([key, member]) => [key, revive(member, own(shape.fields, key) ?? shape.others)]));
}`;
