import { StartupError, type Class } from '../../base/index.js';
import type { Extension } from '../../extension/index.js';
import { endpoints, hooks } from './decorators.js';
import type { EndpointServer } from './endpoint-server.js';

/** Part of every application, since a decorator is enough to ask for it. Unused, it loads and adds nothing. */
export function webSockets(): Extension {
  let server: EndpointServer | undefined;
  return {
    name: 'websocket',
    async start(app) {
      for (const type of new Set(app.beans.filter(({ source }) => source === 'class').map((bean) => bean.type))) {
        const endpoint = endpoints.of(type);
        checkHooks(type, endpoint !== undefined);
        if (endpoint === undefined) continue;
        server ??= new (await import('./endpoint-server.js')).EndpointServer(app);
        await server.add(type, endpoint.path, endpoint.options);
      }
    },
    drain: () => server?.drain(),
    stop: () => server?.finished(),
  };
}

function checkHooks(type: Class, isEndpoint: boolean): void {
  for (const [name, annotations] of Object.entries(hooks)) {
    const methods = [...annotations.methods(type).keys()].map((key) => `${type.name}.${String(key)}`);
    if (methods.length <= (isEndpoint ? 1 : 0)) continue;
    const fault = isEndpoint ? 'an endpoint can have only one such method' : 'the class has no @WebSocketEndpoint';
    throw StartupError.of('TYMBAL_INVALID_BEAN', `@${name} is on ${methods.join(' and ')}, but ${fault}.`);
  }
}
