import { POOL } from '../offload/offload.js';
import type { Extension } from '../extension/extension.js';
import type { ServedCall } from '../offload/remote/call-server.js';
import type { RemoteCall } from '../web/dispatch/calls.js';

/**
 * Stands in for the worker pool. Calls and replies are cloned as for a thread, so what cannot cross fails here too,
 * but they run on the test's own beans, where overrides apply and a test runner's transforms are in force.
 */
export function inlinePool(): Extension {
  let serve: (call: RemoteCall) => ServedCall;
  return {
    name: 'inline-pool',
    configure: (app) =>
      app.addExecutor(POOL, {
        async send(call, _route, { signal }) {
          const { reply, abort } = serve(structuredClone(call));
          signal.addEventListener('abort', abort);
          return structuredClone(await reply);
        },
      }),
    start: async (app) => (serve = await app.serveCalls(POOL)),
  };
}
