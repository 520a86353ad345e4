import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** Those that the `tymbal` package holds. The native transport is installed apart. */
export const packages = readdirSync(join(root, 'packages')).filter((name) => name !== 'native');
export const manifestOf = (name) => JSON.parse(readFileSync(join(root, 'packages', name, 'package.json'), 'utf8'));

/** Runs a command to its end, and ends this process too if it fails. */
export function run(command, args, options = {}) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: 'inherit', ...options });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

/** Installs a folder's locked dependencies, unless they are newer than its lock file. */
export function install(folder = root) {
  const marker = join(folder, 'node_modules', '.package-lock.json');
  if (existsSync(marker) && statSync(marker).mtimeMs >= statSync(join(folder, 'package-lock.json')).mtimeMs) return;
  // The compiler is a development dependency, and NODE_ENV=production would leave it out.
  const args = ['ci', '--ignore-scripts', '--include=dev', '--no-audit', '--no-fund'];
  run('npm', args, { cwd: folder, shell: process.platform === 'win32' });
}

/** The same, with a link to this checkout as `tymbal`, so that the framework is built once. */
export function installLinked(folder) {
  install(folder);
  const link = join(folder, 'node_modules', 'tymbal');
  if (!existsSync(link)) symlinkSync(relative(dirname(link), root), link, 'junction');
}

export function tsc(...args) {
  run(process.execPath, [join(root, 'node_modules', 'typescript', 'bin', 'tsc'), ...args]);
}
