import type { Extension } from '../../extension/index.js';
import { endpoints } from './decorators.js';
import type { EndpointServer } from './endpoint-server.js';

/** Part of every application, since a decorator is enough to ask for it. Unused, it loads and adds nothing. */
export function webSockets(): Extension {
  let server: EndpointServer | undefined;
  return {
    name: 'websocket',
    async start(app) {
      for (const type of new Set(app.beans.filter(({ source }) => source === 'class').map((bean) => bean.type))) {
        const endpoint = endpoints.of(type);
        if (endpoint === undefined) continue;
        server ??= new (await import('./endpoint-server.js')).EndpointServer(app);
        await server.add(type, endpoint.path, endpoint.options);
      }
    },
    drain: () => server?.drain(),
    stop: () => server?.finished(),
  };
}
