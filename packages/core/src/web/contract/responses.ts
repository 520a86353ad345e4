import { kindOf } from '../../base/metadata/signature.js';
import { unlabelled } from '../request/body/body-format.js';
import { findDeclarations } from '../request/binding/declarations.js';
import { isJson, parseMediaType } from '../request/media-type.js';
import { isVoid } from '../../schema/kinds.js';
import { mayGiveNothing, type Schema } from '../../schema/shape.js';
import { resultClassOf } from '../response/declared-result.js';
import { FileResponse } from '../response/files/file-response.js';
import { ResponseEntity } from '../response/response-entity.js';
import { EventStream } from '../response/streams/event-stream.js';
import type { WebDefinition } from '../routing/web-definition.js';
import type { Components } from './components.js';
import { schemaOfType } from '../../schema/json-schema.js';
import { nativeForms, NATIVE, type Json } from '../../schema/json-forms.js';

const EVENTS = 'text/event-stream';
const LINES = 'application/x-ndjson';

export function reasonOf(status: number | string): string {
  return process.getBuiltinModule('node:http').STATUS_CODES[status] ?? 'Success';
}

/** The answers of a route that succeeds, by status. */
export function describeResults(route: WebDefinition, components: Components): Record<string, Json> {
  const { returns, status } = route;
  const declared = resultClassOf(route);
  const empty = (code: number): Record<string, Json> => ({ [code]: { description: reasonOf(code) } });
  if ((returns !== undefined && isVoid(returns)) || [204, 205, 304].includes(status ?? 200))
    return empty(status ?? 204);

  const content = describeContent(route, declared, components);
  const code = status ?? (declared === ResponseEntity ? '2XX' : 200);
  const mayBeEmpty = returns
    ? mayGiveNothing(returns)
    : route.produces === undefined && (declared === undefined || declared === Promise);
  return { [code]: { description: reasonOf(code), content }, ...(status === undefined && mayBeEmpty && empty(204)) };
}

function describeContent(route: WebDefinition, declared: unknown, components: Components): Json {
  const { returns, produces } = route;
  const schema = returns ? components.describe(returns, 'output') : schemaOfType(declared);
  const { [NATIVE]: native } = components.resolve(schema);
  const isText = route.textual === 'always';
  const generates = isGenerator(route);

  let usual = 'application/json';
  if (declared === EventStream) usual = EVENTS;
  else if (declared === FileResponse) usual = '*/*';
  else if (native === 'blob') usual = unlabelled;
  else if (isText) usual = 'text/plain';
  else if (generates) usual = returns ? LINES : '*/*';

  const mediaOf = (given: string): Json => {
    const essence = parseMediaType(given)?.type ?? given;
    // OpenAPI 3.1 has no word for one value of a stream. This extension is named after 3.2's.
    if (essence === EVENTS || essence === LINES) {
      return { schema: { type: 'string' }, 'x-itemSchema': returns && schema };
    }
    if (generates)
      return {
        schema: isText ? schema : nativeForms.bytes,
        [NATIVE]: isText || essence.startsWith('text/') ? 'text-stream' : 'stream',
      };
    if (isJson(essence) || isText) return { schema };
    return { schema: essence.startsWith('text/') ? { type: 'string' } : nativeForms.bytes };
  };
  const types =
    produces ?? (route.textual === 'sometimes' && usual === 'application/json' ? [usual, 'text/plain'] : [usual]);
  return Object.fromEntries(types.map((given) => [given, mediaOf(given)]));
}

/** The content of one value under a schema. None, if the schema is for nothing. */
export function describeValue(schema: Schema, components: Components): Json | undefined {
  if (isVoid(schema)) return undefined;
  const json = components.describe(schema, 'output');
  const { type, [NATIVE]: native } = components.resolve(json);
  return {
    [native === 'blob' ? unlabelled : type === 'string' && native === undefined ? 'text/plain' : 'application/json']: {
      schema: json,
    },
  };
}

function isGenerator({ controller, handler }: WebDefinition): boolean {
  const kind = kindOf(findDeclarations(controller, handler).original);
  return kind === 'GeneratorFunction' || kind === 'AsyncGeneratorFunction';
}
