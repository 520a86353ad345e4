import { spawnSync } from 'node:child_process';

/** Runs npm in a folder, and tells whether it succeeded. Windows runs it through a shell, so paths go in `env`. */
export function npm(cwd: string, args: readonly string[], env: NodeJS.ProcessEnv = {}): boolean {
  const shell = process.platform === 'win32';
  const { status, error } = spawnSync('npm', args, { cwd, shell, env: { ...process.env, ...env }, stdio: [0, 2, 2] });
  if (error) throw new Error(`Cannot run npm: ${error.message}`, { cause: error });
  return status === 0;
}
