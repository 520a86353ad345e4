import { execFileSync } from 'node:child_process';
import { chownSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { generate } from 'selfsigned';

function folder(cleanUp?: (path: string) => void): string {
  const path = mkdtempSync(join(tmpdir(), 'tymbal-bench-'));
  process.on('exit', () => (cleanUp?.(path), rmSync(path, { recursive: true, force: true })));
  return path;
}

/** A folder with a throwaway key and certificate. */
export async function certificate(): Promise<string> {
  const [path, pair] = [folder(), await generate([{ name: 'commonName', value: 'localhost' }])];
  writeFileSync(join(path, 'key'), pair.private);
  writeFileSync(join(path, 'cert'), pair.cert);
  return path;
}

/** Starts Debian's PostgreSQL on wrk's core, and gives the folder of its socket. It refuses to run as root. */
export function postgres(): string {
  const id = (flag: string): number => Number(execFileSync('id', [flag, 'postgres']));
  const user = process.getuid!() === 0 ? { uid: id('-u'), gid: id('-g') } : undefined;
  const programs = `/usr/lib/postgresql/${Math.max(...readdirSync('/usr/lib/postgresql').map(Number))}/bin`;
  const run = (cwd: string, name: string, ...args: string[]): unknown =>
    execFileSync('taskset', ['-c', '1', join(programs, name), ...args], { cwd, stdio: 'ignore', ...user });
  const path = folder((cwd) => run(cwd, 'pg_ctl', '-D', 'data', 'stop', '-m', 'immediate'));
  if (user) chownSync(path, user.uid, user.gid);
  run(path, 'initdb', '-D', 'data', '--username=postgres', '--auth=trust', '--no-sync');
  run(path, 'pg_ctl', '-D', 'data', 'start', '-o', `-h '' -k ${path}`);
  const table =
    "create table users as select id, 'User ' || id as name, 'en' as lang from generate_series(1, 10000) id; alter table users add primary key (id)";
  run(path, 'psql', '-h', path, '-U', 'postgres', '-c', table);
  return path;
}
