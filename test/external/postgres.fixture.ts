import { execFile, execFileSync } from 'node:child_process';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { freePort, locate } from './programs.fixture.js';

/** Debian keeps the server's programs off the PATH. */
function program(name) {
  const versions = '/usr/lib/postgresql';
  if (!existsSync(versions)) return locate(name);
  return join(versions, String(Math.max(...readdirSync(versions).map(Number))), 'bin', name);
}

/** PostgreSQL refuses to run as root. */
function owner() {
  const id = (flag) => Number(execFileSync('id', [flag, 'postgres'], { encoding: 'utf8' }));
  return process.getuid() === 0 ? { uid: id('-u'), gid: id('-g') } : undefined;
}

/** An empty server on loopback, which ends with the test. */
export async function postgres(t) {
  const folder = mkdtempSync(join(tmpdir(), 'tymbal-'));
  const user = owner();
  if (user) chownSync(folder, user.uid, user.gid);
  const run = (name, ...args) =>
    promisify(execFile)(program(name), ['-D', join(folder, 'data'), ...args], { cwd: folder, ...user });
  t.after(async () => {
    if (existsSync(join(folder, 'data/postmaster.pid'))) await run('pg_ctl', 'stop', '-m', 'immediate');
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  });
  const port = await freePort();
  const start = ['-l', join(folder, 'log'), '-o', `-h 127.0.0.1 -p ${port} -k ${folder}`];
  await run('initdb', '--username=conduit', '--auth=trust', '--encoding=UTF8', '--no-locale', '--no-sync');
  await run('pg_ctl', 'start', ...start);
  return {
    url: `postgres://conduit@127.0.0.1:${port}/postgres`,
    restart: () => run('pg_ctl', 'restart', ...start),
    /** As in a crash: the next start must recover. */
    stop: () => run('pg_ctl', 'stop', '-m', 'immediate'),
    start: () => run('pg_ctl', 'start', ...start),
  };
}
