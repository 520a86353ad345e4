import type { Context } from '../request/context.js';
import { unwrap } from '../response/unwrap.js';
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

/** Leaves the context as the recorded work did, and gives its result. */
export function replay(ctx: Context, { result, status, headers }: Recording): unknown {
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
