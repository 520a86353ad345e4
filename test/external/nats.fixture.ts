import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { daemon, freePort, temporaryFolder } from './programs.fixture.js';

/** nats-server on loopback, until the test ends. `config` is the text of its configuration file. */
export async function natsServer(t, { port, config = '' } = {}) {
  port ??= await freePort();
  const file = join(temporaryFolder(t), 'nats.conf');
  const write = (text) => writeFileSync(file, `listen: 127.0.0.1:${port}\n${text}\n`);
  write(config);
  const server = await daemon(t, 'nats-server', ['-c', file], port);
  return { ...server, url: `nats://127.0.0.1:${port}`, reload: (text) => (write(text), server.signal('SIGHUP')) };
}

/** Three nodes with JetStream, once they have a leader. */
export async function natsCluster(t) {
  const ports = [await freePort(), await freePort(), await freePort()];
  const routes = ports.map((port) => `"nats://127.0.0.1:${port}"`).join(', ');
  const nodes = [];
  for (const port of ports) {
    const config = `server_name: n${port}\njetstream { store_dir: "${temporaryFolder(t)}" }
      cluster { name: fleet, listen: 127.0.0.1:${port}, no_advertise: true, routes: [${routes}] }`;
    nodes.push(await natsServer(t, { config }));
  }
  await eventually(
    () => nodes.some((node) => /new metadata leader|cluster metadata leader/.test(node.errors())),
    'a leader',
  );
  return nodes;
}

/** For what takes a broker's own timers. */
export async function eventually(condition, what, time = 40_000) {
  for (const end = Date.now() + time; !(await condition()); await setTimeout(50)) {
    if (Date.now() > end) throw new Error(`Gave up waiting for ${what}.`);
  }
}
