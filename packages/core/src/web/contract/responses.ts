import 'reflect-metadata';
import { unlabelled } from '../request/body/body-format.js';
import { findDeclarations } from '../request/binding/declarations.js';
import { isJson, parseMediaType } from '../request/media-type.js';
import type { ParameterDefinition } from '../request/binding/parameter-definition.js';
import { definitionOf, inputsOf, mayGiveNothing } from '../../schema/shape.js';
import { FileResponse } from '../response/files/file-response.js';
import { ResponseEntity } from '../response/response-entity.js';
import { EventStream } from '../response/streams/event-stream.js';
import type { WebDefinition } from '../routing/web-definition.js';
import type { Components } from './components.js';
import { binary, schemaOfType, type Json } from '../../schema/json-schema.js';

const EVENTS = 'text/event-stream';
const LINES = 'application/x-ndjson';

function reasonOf(status: number | string): string {
  return process.getBuiltinModule('node:http').STATUS_CODES[status] ?? 'Success';
}

/** The answers of a route that succeeds, by status. */
export function describeResults(route: WebDefinition, components: Components): Record<string, Json> {
  const { controller, handler, returns, status } = route;
  // `void` and a type that is not written out are both emitted as undefined.
  const declared: unknown = Reflect.getMetadata('design:returntype', controller.prototype as object, handler);
  const empty = (code: number): Record<string, Json> => ({ [code]: { description: reasonOf(code) } });
  const forms = returns === undefined ? [] : inputsOf(returns).map((one) => definitionOf(one).type);
  const isVoid = returns !== undefined && forms.every((form) => form === 'void' || form === 'undefined');
  if (isVoid || [204, 205, 304].includes(status ?? 200)) return empty(status ?? 204);

  const content = describeContent(route, declared, components);
  const code = status ?? (declared === ResponseEntity ? '2XX' : 200);
  const mayBeEmpty = returns
    ? mayGiveNothing(returns)
    : route.produces === undefined && (declared === undefined || declared === Promise);
  return { [code]: { description: reasonOf(code), content }, ...(status === undefined && mayBeEmpty && empty(204)) };
}

function describeContent(route: WebDefinition, declared: unknown, components: Components): Json {
  const { controller, handler, returns, produces } = route;
  const schema = returns ? components.describe(returns, 'output') : schemaOfType(declared);
  const { type, format } = components.resolve(schema);
  const isScalarJson = returns
    ? inputsOf(returns).some((one) => ['date', 'bigint'].includes(definitionOf(one).type))
    : declared === Date || declared === BigInt;
  const generates = /GeneratorFunction/.test(
    Object.prototype.toString.call(findDeclarations(controller, handler).original),
  );

  let usual = 'application/json';
  if (declared === EventStream) usual = EVENTS;
  else if (declared === FileResponse) usual = '*/*';
  else if (format === 'binary') usual = unlabelled;
  else if (type === 'string' && !isScalarJson) usual = 'text/plain';
  else if (generates) usual = returns ? LINES : '*/*';

  const mediaOf = (given: string): Json => {
    const essence = parseMediaType(given)?.type ?? given;
    // OpenAPI 3.1 has no word for one value of a stream. This extension is named after 3.2's.
    if (essence === EVENTS || essence === LINES) {
      return { schema: { type: 'string' }, 'x-itemSchema': returns && schema };
    }
    if (isJson(essence) || type === 'string') return { schema };
    return { schema: essence.startsWith('text/') ? { type: 'string' } : binary };
  };
  return Object.fromEntries((produces ?? [usual]).map((given) => [given, mediaOf(given)]));
}

function canBeRefused({ source, schema, type, required }: ParameterDefinition): boolean {
  if (source === 'context' || source === 'custom') return false;
  if (schema !== undefined || type !== String) return true;
  return source !== 'path' && (required || source === 'query' || source === 'body');
}

/** The errors that follow from a route's declaration. `default` stands for whatever its code throws. */
export function describeErrors(route: WebDefinition, hasBody: boolean, problem: Json): Record<string, Json> {
  const possible = {
    400: route.parameters.some(canBeRefused),

    406: route.produces !== undefined,
    413: hasBody,
    415: hasBody && (route.consumes !== undefined || route.parameters.every(({ source }) => source !== 'stream')),
    503: route.executor === 'pool',
    504: route.timeout !== undefined,
  };
  const content = { 'application/problem+json': { schema: problem } };
  const statuses = Object.entries(possible).filter(([, can]) => can);
  return {
    ...Object.fromEntries(statuses.map(([status]) => [status, { description: reasonOf(status), content }])),
    default: { description: 'Any other error', content },
  };
}
