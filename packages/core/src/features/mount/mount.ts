import { invalidOption, type Class } from '../../base/index.js';
import type { BeanDefinition } from '../../beans/index.js';
import type { Extension } from '../../extension/index.js';
import type { RequestContext } from '../../web/index.js';

type WebHandler = (request: Request, ctx: RequestContext) => Response | Promise<Response>;

/** Web handlers by path. Each is a function, or the class of a bean whose `fetch` method is one. */
export type Mounts = Readonly<Record<string, WebHandler | Class<{ fetch: WebHandler }>>>;

/** A class's `prototype` is read-only, and a function's is not. Freezing hides that, and then the beans decide. */
function isClass(given: Mounts[string], beans: readonly BeanDefinition[]): given is Class<{ fetch: WebHandler }> {
  if (Object.getOwnPropertyDescriptor(given, 'prototype')?.writable !== false) return false;
  if (!Object.isFrozen(given)) return true;
  return beans.some(({ type }) => type === given || type.prototype instanceof given);
}

export function feature(mounts: Mounts): Extension {
  return {
    name: 'mount',
    configure() {
      if (typeof mounts !== 'object' || mounts === null) throw invalidOption('mount', mounts, 'handlers by path');
      for (const [path, handler] of Object.entries(mounts)) {
        if (!/^\/[^:{}*?#]*$/.test(path))
          throw invalidOption("A mount's path", path, 'a path without variables, such as /auth');
        if (typeof handler !== 'function')
          throw invalidOption(`mount['${path}']`, handler, 'a function, or a class with a fetch method');
      }
    },
    start(app) {
      for (const [path, given] of Object.entries(mounts)) {
        const type = isClass(given, app.beans) ? given : undefined;
        if (type !== undefined && typeof app.get(type).fetch !== 'function')
          throw invalidOption(`mount['${path}']`, type, 'a class with a fetch method');
        const handler: WebHandler =
          type === undefined ? (given as WebHandler) : (request, ctx) => app.get(type).fetch(request, ctx);
        app.addRoute({
          method: 'ALL',
          path: `${path}/*rest`,
          controller: type,
          handle: (ctx) => handler(ctx.request, ctx),
        });
      }
    },
  };
}
