import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { send, until } from './client.fixture.js';

export const root = fileURLToPath(new URL('../../../..', import.meta.url));

/** Runs Node with these arguments, and kills it when the test ends. */
export function launch(t, args, { env, cwd = root, command = process.execPath } = {}) {
  const child = spawn(command, args, {
    cwd,
    env: { ...process.env, NODE_TEST_CONTEXT: undefined, PORT: '0', ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const running = {
    child,
    output: '',
    exited: once(child, 'close').then(([code, signal]) => code ?? signal),
    printed: (pattern) =>
      until(() => {
        const match = pattern.exec(running.output);
        if (!match && child.stdout.closed) throw new Error(`It ended without printing ${pattern}:\n${running.output}`);
        return match;
      }, `${pattern} in the output`),
    /** Waits for the start-up log's address. */
    async listening() {
      const port = Number((await running.printed(/Listening on https?:\/\/[^\s"]+:(\d+)/))[1]);
      return Object.assign(running, { port, send: (...request) => send(port, ...request) });
    },
  };
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (running.output += chunk));
  t.after(() => child.kill('SIGKILL'));
  return running;
}
