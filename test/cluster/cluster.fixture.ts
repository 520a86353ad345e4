import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { launch } from '../support/process.fixture.js';

const program = fileURLToPath(new URL('program.fixture.js', import.meta.url));

/** The members share the primary's output, so `exited` resolves only when none of them is left. */
export function launchCluster(t, { options = {}, env = {}, version = 'one' } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'tymbal-cluster-'));
  const file = join(folder, 'version');
  const deploy = (name) => writeFileSync(file, name);
  deploy(version);
  const running = launch(t, [program], { env: { VERSION_FILE: file, OPTIONS: JSON.stringify(options), ...env } });
  t.after(async () => {
    await running.exited;
    rmSync(folder, { recursive: true });
  });
  const pids = (what) =>
    [...running.output.matchAll(new RegExp(`^${what} (\\d+)`, 'gm'))].map(([, pid]) => Number(pid));
  return Object.assign(running, { deploy, pids });
}

export async function startCluster(t, settings?) {
  const running = launchCluster(t, settings);
  return Object.assign(running, await running.listening());
}

export async function countOf(app) {
  const { text } = await app.send('GET', '/metrics');
  return Number(/^http_requests_total\{[^}]*route="\/who"[^}]*\} (\d+)/m.exec(text)?.[1]);
}
