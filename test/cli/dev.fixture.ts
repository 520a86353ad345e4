import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { send } from '../support/client.fixture.js';
import { launch } from '../support/process.fixture.js';

/** Runs `tymbal dev` on a fixed port, which each restart must find free. */
export async function startDev(t, bin, cwd, args = []) {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  // Registered first, so that it runs before the kill, which would leave the application behind.
  t.after(() => (dev.child.kill(), dev.exited));
  const dev = launch(t, [bin, 'dev', ...args], { cwd, env: { PORT: String(port) } });
  return Object.assign(dev, {
    get: (path) => send(port, 'GET', path),
    /** Makes a change, and waits for new output that matches. */
    async after(change, pattern = /Listening on/) {
      const from = dev.output.length;
      change();
      for (let tries = 0; !pattern.test(dev.output.slice(from)); tries++) {
        if (tries === 2400) throw new Error(`It did not print ${pattern}:\n${dev.output}`);
        await setTimeout(25);
      }
    },
  });
}
