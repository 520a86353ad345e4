import type { Context } from '../request/context.js';
import { render } from '../response/render.js';
import { isStreamed } from '../response/streams/body-stream.js';
import { unwrap } from '../response/unwrap.js';
import { alreadyAnswered } from './enclosure.js';
import { replace } from './intercept.js';
import type { Recording } from './interceptors/interceptor.js';

/** Runs `work`, and gives its result with the status and the headers that it set. */
export async function record(ctx: Context, work: () => Promise<unknown>): Promise<Recording> {
  const earlier = headersOf(ctx);
  const result = await work();
  const changed: [string, string[]][] = [];
  for (const [name, values] of headersOf(ctx)) {
    const old = earlier.get(name) ?? [];
    if (values.join('\n') === old.join('\n')) continue;
    // Cookies add up, so the earlier ones, which may be a guard's, are still in the list.
    changed.push([name, name === 'set-cookie' ? values.slice(old.length) : values]);
  }
  return { result, status: ctx.chosenStatus || undefined, headers: Object.fromEntries(changed) };
}

/** Passes on a result that can be kept: one that is still to be sent, and is all there. */
export function whole(ctx: Context, result: unknown): unknown {
  if (ctx.state !== 'open') throw alreadyAnswered(ctx);
  if (isStreamed(result))
    throw new TypeError('A stream, a file or a web Response cannot be recorded. Return a value, text or bytes.');
  return result;
}

/**
 * Passes on a value that `after` hooks will meet again as plain data. One that hides fields by their owner's class would
 * send them all on a replay.
 */
export function replayable(ctx: Context, result: unknown): unknown {
  const hasAfter = ctx.interceptors!.some((interceptor) => interceptor?.after !== undefined);
  const instance = hasAfter ? instanceIn(result) : undefined;
  if (instance === undefined) return result;
  throw new TypeError(
    `The result holds an instance of ${instance.constructor.name}, which the \`after\` hooks would not know on a replay. ` +
      'Give the route `returns`, or return plain data.',
  );
}

function instanceIn(result: unknown): object | undefined {
  const values = new Set([result]);
  for (const value of values) {
    if (typeof value !== 'object' || value === null || value instanceof Date || value instanceof Uint8Array) continue;
    if (![Object.prototype, Array.prototype, null].includes(Object.getPrototypeOf(value))) return value;
    for (const member of Object.values(value)) values.add(member);
  }
  return undefined;
}

/** Takes a result the rest of its way out, through the `after` hooks, and gives the bytes to send. */
export async function finalise(ctx: Context, given: unknown): Promise<Uint8Array | undefined> {
  let result = given;
  for (const interceptor of ctx.interceptors!.toReversed()) {
    if (interceptor?.after === undefined) continue;
    result = whole(ctx, replace(ctx, result, await interceptor.after(ctx, result)));
  }
  const { status, headers, body } = render(ctx, result);
  const type = headers.get('content-type');
  ctx.wantsValue = false;
  ctx.setStatus(status);
  if (result === undefined) return undefined;
  if (type !== undefined && !ctx.responseHeaders?.has('content-type')) ctx.setHeader('content-type', type);
  return typeof body === 'string' ? Buffer.from(body) : (body as Uint8Array);
}

/** Leaves the context as the recorded work did, and gives its result. */
export function replay(ctx: Context, { result, status, headers, isFinal }: Recording): unknown {
  if (isFinal) ctx.wantsValue = false;
  if (status !== undefined) ctx.setStatus(status);
  for (const [name, values] of Object.entries(headers)) ctx.setHeader(name, values);
  return unwrap(ctx, result);
}

function headersOf({ responseHeaders }: Context): Map<string, string[]> {
  const headers = new Map<string, string[]>();
  for (const [spelling, value] of responseHeaders ?? []) {
    const name = spelling.toLowerCase();
    headers.set(name, [...(headers.get(name) ?? []), value]);
  }
  return headers;
}
