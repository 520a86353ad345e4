import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { daemon, freePort, temporaryFolder } from './programs.fixture.js';

/** nats-server on loopback, until the test ends. `config` is the text of its configuration file. */
export async function natsServer(t, { port, config = '' } = {}) {
  port ??= await freePort();
  const file = join(temporaryFolder(t), 'nats.conf');
  writeFileSync(file, `listen: 127.0.0.1:${port}\n${config}\n`);
  return { ...(await daemon(t, 'nats-server', ['-c', file], port)), url: `nats://127.0.0.1:${port}` };
}
