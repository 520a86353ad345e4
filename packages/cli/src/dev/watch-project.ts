import { basename, relative, sep } from 'node:path';

const SOURCE = /^[^.].*\.[cm]?tsx?$|^(tsconfig.*|package)\.json$/;
const CONFIGURATION = /^application(-.+)?\.(ya?ml|json|properties)$|^\.env$/;
const IMPORTABLE = /\.([cm]?js|jsx|json)$/;

/**
 * Calls back when a source or a configuration file is saved, added or deleted; also for JavaScript and JSON, which matter
 * only `ifImported`. Gives the function that stops it.
 */
export async function watchProject(
  onChange: (file: string, ifImported: boolean) => void,
  onError: (error: unknown) => void,
): Promise<() => Promise<void>> {
  const { watch } = await import('chokidar');
  const isOwn = (path: string): boolean => SOURCE.test(basename(path)) || CONFIGURATION.test(basename(path));
  const matters = (path: string): boolean => isOwn(path) || IMPORTABLE.test(path);
  const hidden = (name: string): boolean => name === 'node_modules' || (name.startsWith('.') && name !== '.env');
  const watcher = watch(process.cwd(), {
    ignoreInitial: true,
    ignored: (path, stats) => relative('.', path).split(sep).some(hidden) || (!!stats?.isFile() && !matters(path)),
  });
  watcher.on('all', (_, path) => matters(path) && onChange(path, !isOwn(path))).on('error', onError);
  await new Promise<void>((resolve) => watcher.once('ready', resolve));
  return () => watcher.close();
}
