import { NATIVE, type Json } from '../../schema/json-forms.js';
import type { ApiDescription, ApiOperation } from '../../web/contract/api-description.js';
import { isJson, parseMediaType } from '../../web/request/media-type.js';
import { RESERVED_NAMES } from './reserved-names.js';
import { API_TYPES, RUNTIME } from './runtime-text.generated.js';
import { block, comment, data, memberName } from './source-text.js';
import { Types, union } from './types.js';

type Content = Readonly<Record<string, Json>>;

const HEAD =
  "// A client of the application's routes. `tymbal client` wrote this file, and will overwrite changes to it.";
const places = { path: 'path', query: 'query', header: 'headers', cookie: 'cookies' } as const;
const essenceOf = (type: string): string => parseMediaType(type)?.type ?? type;

/** One TypeScript module that calls the described routes. */
export function clientModule({ operations, schemas }: ApiDescription): string {
  const types = new Types(schemas, new Set(RESERVED_NAMES));
  const groups = new Map<string, string[]>();
  for (const one of operations) groups.set(one.group, [...(groups.get(one.group) ?? []), methodOf(one, types)]);
  const api = block(
    [...groups].map(([group, methods]) => `${memberName(group)}: ${block(methods, ',')}`),
    ',',
  );
  const factory = `export function createClient(options: ClientOptions) {
${operations.length === 0 ? '  void caller(options, shapes);' : '  const call = caller(options, shapes);'}
${`return ${api};`.replace(/^(?=.)/gm, '  ')}
}`;
  const shapes = `const shapes: Record<string, Shape> = ${data(types.shapes)};`;
  const client = 'export type Client = ReturnType<typeof createClient>;';
  const parts = [HEAD, ...types.declarations, API_TYPES, factory, client, shapes, RUNTIME];
  return `${parts.join('\n\n')}\n`;
}

function methodOf({ route, name, path, verb, operation }: ApiOperation, types: Types): string {
  const all = (operation['parameters'] ?? []) as Json[];
  const schemaOf = (holder: Json): Json =>
    (holder['schema'] ?? Object.values(holder['content'] as Content)[0]!['schema']) as Json;
  const version = all.find((one) => schemaOf(one)[NATIVE] === 'version');
  const members: string[] = [];
  let needsInput = false;
  const member = (key: string, type: string, required: boolean): void => {
    members.push(`${key}${required ? '' : '?'}: ${type}`);
    needsInput ||= required;
  };
  for (const [place, key] of Object.entries(places)) {
    const own = all.filter((one) => one['in'] === place && one !== version);
    // A browser sends its cookies itself.
    const required = (one: Json): boolean => one['required'] === true && place !== 'cookie';
    const fields = own
      .filter((one) => one[NATIVE] !== 'map')
      .map((one) => types.field(String(one['name']), schemaOf(one), required(one)));
    if (fields.length < own.length) fields.push('[name: string]: unknown');
    if (own.length > 0) member(key, block(fields, ';'), own.some(required));
  }
  const body = operation['requestBody'] as Json | undefined;
  const [sent, media] = Object.entries((body?.['content'] ?? {}) as Content)[0] ?? [];
  if (media !== undefined) {
    const type = types.of(media['schema']);
    member('body', type === 'Blob' ? 'BodyInit' : type, body!['required'] === true);
  }

  const replies: string[] = [];
  const reads: Json = {};
  const listed = Object.keys(operation.responses).filter((status) => /^\d+$/.test(status));
  for (const [status, { content = {} }] of Object.entries(operation.responses)) {
    const succeeds = status.startsWith('2');
    const offered =
      verb === 'head'
        ? []
        : Object.entries(content as Content).filter(
            ([, one], at) => at === 0 || (!succeeds && one[NATIVE] !== 'incidental'),
          );
    const readings = offered.map(([type, one]) => readingOf(essenceOf(type), one, types));
    const others = succeeds ? 'SuccessStatus' : 'FailureStatus';
    const taken = listed.filter((code) => code.startsWith('2') === succeeds);
    const statuses = listed.includes(status)
      ? status
      : taken.length === 0
        ? others
        : `Exclude<${others}, ${taken.join(' | ')}>`;
    replies.push(
      `Reply<${statuses}, ${readings.length === 0 ? 'undefined' : union(readings.map(({ type }) => type))}>`,
    );
    // A route with `returns` may still answer with events, whose data is then its values.
    const usual = succeeds && route.returns !== undefined && readings.length > 0 ? 'json' : undefined;
    const { as = usual, shape } = readings[0] ?? {};
    if ((as ?? shape) !== undefined) reads[status] = { as, shape };
  }
  const success = Object.entries(operation.responses).find(([status]) => status.startsWith('2'))?.[1];
  const accept = Object.keys((success?.['content'] ?? {}) as Content)[0];
  const spec = {
    method: verb.toUpperCase(),
    path,
    rest: all.find((one) => one[NATIVE] === 'rest')?.['name'],
    headers: version && { [String(version['name'])]: route.versions!.at(-1) },
    accept,
    send: sent && { type: sent, as: encodingOf(essenceOf(sent), media!, types) },
    read: Object.keys(reads).length === 0 ? undefined : reads,
  };
  const input = members.length === 0 ? 'Record<string, never>' : block(members, ';');
  const result = `Promise<\n${replies.map((reply) => `| ${reply}`.replace(/^/gm, '  ')).join('\n')}\n>`;
  const head = comment([route.summary, route.description, `${spec.method} ${path}`], route.deprecated);
  const call = `call(${data(spec)}, input, init)`.replace(/^/gm, '  ');
  return `${head}${memberName(name)}: (input${needsInput ? '' : '?'}: ${input}, init?: CallOptions): ${result} =>\n${call}`;
}

function encodingOf(type: string, media: Json, types: Types): string {
  if (types.of(media['schema']) === 'Blob') return 'raw';
  if (type === 'multipart/form-data') return 'multipart';
  if (type === 'application/x-www-form-urlencoded') return 'form';
  return isJson(type) || !/^(string|number|boolean|bigint|Date|")/.test(types.of(media['schema'])) ? 'json' : 'text';
}

/** How the client reads a body, and the type that it then has. Without `as`, it goes by the `Content-Type`. */
function readingOf(type: string, media: Json, types: Types): { as?: string; shape?: Json; type: string } {
  const item = media['x-itemSchema'];
  if (type === 'text/event-stream') {
    const text = item === undefined || ((item as Json)['type'] === 'string' && (item as Json)[NATIVE] === undefined);
    return {
      as: text ? 'text-events' : 'events',
      shape: types.shapeOf(item),
      type: `AsyncIterable<ServerEvent<${item ? types.of(item) : 'string'}>>`,
    };
  }
  if (type === 'application/x-ndjson')
    return { as: 'stream', shape: types.shapeOf(item), type: `AsyncIterable<${types.of(item)}>` };
  if (media[NATIVE] === 'text-stream') return { as: 'stream', type: 'AsyncIterable<string>' };
  if (media[NATIVE] === 'stream') return { as: 'stream', type: 'AsyncIterable<unknown>' };
  const value = types.of(media['schema']);
  if (value === 'Blob') return { as: 'blob', type: value };
  return { as: isJson(type) ? undefined : 'text', shape: types.shapeOf(media['schema']), type: value };
}
