import { signatureOf } from '../../base/metadata/signature.js';
import { instanceClassOf } from '../../schema/shape.js';
import type { Context } from '../request/context.js';
import { routeKey, type WebDefinition } from '../routing/web-definition.js';
import type { DeferredBody } from './deferred-body.js';
import { FileResponse } from './files/file-response.js';
import { EventStream } from './streams/event-stream.js';

/** The results that are documented in a way of their own, and how a route says that it gives one. */
const kinds = [
  {
    type: EventStream,
    remedy: "Write `: EventStream` as the method's return type, or give the route `produces: 'text/event-stream'`.",
  },
  {
    type: FileResponse,
    remedy:
      "Write `: FileResponse` as the method's return type, or give the route `produces` or `returns: z.instanceof(FileResponse)`.",
  },
];

/** The class of a route's result, as its return type or its `returns` names it. A subclass counts as its kind. */
export function resultClassOf({ controller, handler, returns }: WebDefinition): unknown {
  const written = signatureOf(controller, handler).returns;
  const named = [written, returns && instanceClassOf(returns)].filter((one) => typeof one === 'function');
  const kind = kinds.find(({ type }) => named.some((one) => one === type || one.prototype instanceof type));
  return kind?.type ?? written;
}

/** Warns of events or a file from a route that the document and the client take to give a value. */
export function reportUndeclared({ route, state, host }: Context, result: DeferredBody): void {
  if (route === undefined || state !== 'open') return;
  if (route.extension !== undefined || route.hidden || route.produces !== undefined) return;
  const kind = kinds.find(({ type }) => result instanceof type);
  if (kind === undefined || resultClassOf(route) === kind.type) return;
  host.warnOnce(
    `${routeKey(route)} does not declare its ${kind.type.name}, so the OpenAPI document and the client describe it wrongly. ${kind.remedy}`,
  );
}
