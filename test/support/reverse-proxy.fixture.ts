import { join } from 'node:path';
import { send } from './client.fixture.js';
import { launch, root } from './process.fixture.js';

const program = join(root, 'build/examples/reverse-proxy/src/main.js');

/** The example, with two connections to this port. */
export async function reverseProxy(t, upstream) {
  const running = launch(t, [program], { env: { UPSTREAM_PORT: String(upstream), CONNECTIONS: '2' } });
  const port = Number((await running.printed(/Proxying port (\d+)/))[1]);
  return { port, send: (...request) => send(port, ...request) };
}
