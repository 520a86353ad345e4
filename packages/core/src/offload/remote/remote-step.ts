import { planBody } from '../../web/request/body/body-plan.js';
import type { Context } from '../../web/request/context.js';
import { isMultipart, rawBodyStep } from '../../web/dispatch/body-step.js';
import type { Filter } from '../../web/dispatch/filter.js';
import { proceed, type Step, type ValueStep } from '../../web/dispatch/step.js';
import type { RemoteExecutor } from '../executor.js';
import { JsonText } from '../../base/text/stringify.js';
import { codingsOf } from '../../web/request/body/body-source.js';
import type { FormPart } from '../../web/request/multipart/form-parts.js';
import { readMultipart } from '../../web/request/multipart/multipart.js';
import { routeKey, type WebDefinition } from '../../web/routing/web-definition.js';
import { packAttributes } from './attributes.js';
import { asBuffer, cannotCross, obstacleIn, ownBytes } from './crossing.js';
import type { ErrorCodec } from './error-codec.js';
import { filteredSend } from './filtered-send.js';
import type { Call, Reply } from './messages.js';
import type { RemoteReply } from '../../web/dispatch/calls.js';
import { POOL } from '../offload.js';
import { targetOf } from './call-exchange.js';

/** The near side of a remote invocation: packs the request, and makes the reply look like a local result. */
export function remoteStep(
  route: WebDefinition,
  executor: RemoteExecutor,
  errors: ErrorCodec,
  filters: readonly Filter[],
  next: ValueStep,
): Step {
  const key = routeKey(route);

  const custom = route.parameters.filter(({ source }) => source === 'custom');
  const toPool = route.executor === POOL;

  // The user's own parameters read what interceptors left on this thread, so they are resolved here.
  const resolveCustom = async (ctx: Context): Promise<unknown[]> => {
    const values: unknown[] = [];
    for (const parameter of custom) {
      const value = await parameter.resolve!(ctx);
      const obstacle = obstacleIn(value);
      if (obstacle !== undefined) throw cannotCross(`Parameter ${parameter.index + 1} of ${key}`, obstacle);
      values[parameter.index] = value;
    }
    return values;
  };

  const send = (
    ctx: Context,
    body: Buffer | undefined,
    parts?: FormPart[],
    customValues?: unknown[],
  ): Promise<RemoteReply> => {
    ctx.enclosure?.begin();
    if (customValues === undefined && custom.length > 0)
      return resolveCustom(ctx).then((values) => send(ctx, body, parts, values));
    const call: Call = {
      route: key,
      method: ctx.method,
      path: ctx.path,
      query: ctx.query,
      sentTarget: ctx.target === targetOf(ctx) ? undefined : ctx.target,
      headers: (toPool ? ctx.headerLines : undefined) ?? { ...ctx.headers },
      id: ctx.id,
      ip: ctx.ip,
      encrypted: ctx.scheme === 'https',
      pathValues: ctx.pathValues,
      body: body?.length ? ownBytes(body) : undefined,
      parts,
      customValues: customValues ?? [],
      attributes: ctx.hasAttributes ? packAttributes(ctx.attributes) : undefined,
      status: ctx.chosenStatus,
      responseType: ctx.responseType,
      wantsValue: ctx.wantsValue,
    };
    return filteredSend(filters, route.executor, call, (given) => executor.send(given, route, ctx));
  };

  const receive: ValueStep<RemoteReply> = (ctx, given) => {
    const { status, headers, attributes, json, value, error } = given as Reply;
    if (status !== 0) ctx.setStatus(status);
    for (const [name] of headers.length === 0 ? headers : new Map(headers)) {
      ctx.setHeader(
        name,
        headers.filter((header) => header[0] === name).map((header) => header[1]),
      );
    }
    for (const [name, attribute] of attributes?.values ?? []) ctx.attributes.set(name, attribute);
    if (error !== undefined) throw errors.unpack(error);
    next(ctx, json !== undefined ? new JsonText(json) : value instanceof Uint8Array ? asBuffer(value) : value);
  };

  const plan = planBody(route.parameters, route.method);
  const { need, splitsMultipart } = plan;
  const sendBytes = rawBodyStep((ctx, body) => proceed(ctx, send(ctx, body), receive));
  const sendParts: ValueStep<FormPart[]> = (ctx, parts) => {
    // Where an interceptor has kept the bytes, the handler may ask for them too.
    const kept = ctx.rawBody().catch(() => undefined);
    proceed(
      ctx,
      kept.then((body) => send(ctx, body, parts)),
      receive,
    );
  };
  return (ctx) => {
    if (splitsMultipart && isMultipart(ctx)) return proceed(ctx, readMultipart(ctx, plan), sendParts);
    // The far side decompresses, but a coding that it would refuse is refused before the body is read.
    if (need !== 'nothing') codingsOf(ctx);
    sendBytes(ctx);
  };
}
