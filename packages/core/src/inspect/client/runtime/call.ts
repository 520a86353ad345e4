import type { CallOptions, ClientOptions } from './api-types.js';
import { readBody } from './reply.js';
import { bodyOf, headersOf, targetOf } from './request.js';
import { revive } from './revive.js';
import type { Route, Shape, Values } from './route.js';

/** Gives the function through which every method of a client calls. `named` has the shapes that others refer to. */
export function caller(options: ClientOptions, named: Record<string, Shape>) {
  return async <Result>(route: Route, input: Values = {}, init: CallOptions = {}): Promise<Result> => {
    const shared = new Headers(typeof options.headers === 'function' ? await options.headers() : options.headers);
    // What all calls share cannot know the type of this one's body.
    if (route.send !== undefined) shared.delete('content-type');
    const headers = headersOf(route, input, shared);
    new Headers(init.headers).forEach((value, name) => headers.set(name, value));
    const body = await bodyOf(route, input.body, headers);

    const url = String(options.baseUrl).replace(/\/$/, '') + targetOf(route, input);
    const request = { ...init, method: route.method, headers, body, duplex: 'half' };
    const response = await (options.fetch ?? fetch)(url, request as RequestInit);

    const { ok, status } = response;
    const { as, shape } = route.read?.[status] ?? route.read?.[ok ? '2XX' : 'default'] ?? {};
    const content = await readBody(response, as, (value) => revive(value, shape, named));
    return { ok, status, headers: response.headers, body: content } as Result;
  };
}
