import { AsyncLocalStorage, createHook } from 'node:async_hooks';
import type { Extension } from '../../extension/index.js';
import type { WebDefinition } from '../../web/index.js';

const TOO_LONG = 150;

/** Names each route that holds the event loop for long, once. It times every callback, which only development can afford. */
export function slowRoutes(): Extension {
  let stop: (() => void) | undefined;
  return {
    name: 'slow-routes',
    start(app) {
      const routes = new AsyncLocalStorage<{ readonly route: WebDefinition | undefined }>();
      const named = new Set<WebDefinition>();
      const judge = (route: WebDefinition | undefined, began: number): void => {
        const held = Math.round(performance.now() - began);
        if (held < TOO_LONG || route === undefined || route.extension !== undefined || named.has(route)) return;
        named.add(route);
        const name = `${route.method} ${route.path} (${route.controller.name}.${String(route.handler)})`;
        app.log.warn(
          '%s held the event loop for %d ms, and every other request waited. Move the work to a thread with @Offload().',
          name,
          held,
        );
      };
      const starts: number[] = [];
      const hook = createHook({
        before: () => void starts.push(performance.now()),
        after: () => judge(routes.getStore()?.route, starts.pop() ?? Infinity),
      }).enable();
      stop = () => hook.disable();
      app.addFilter({
        around(ctx, proceed) {
          const began = performance.now();
          routes.run(ctx, proceed);
          judge(ctx.route, began);
        },
      });
    },
    stop: () => stop?.(),
  };
}
