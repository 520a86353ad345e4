import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';

export const checkout = resolve(fileURLToPath(import.meta.url).replace(/build[/\\]tests[/\\].*/, ''));
export const tsc = join(checkout, 'node_modules/typescript/bin/tsc');
export const tsx = ['--import', import.meta.resolve('tsx')];

/** A temporary folder outside the checkout, removed when the process ends. An object is written as JSON. */
export function scratch(files: Record<string, string | object> = {}) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'tymbal é')));
  process
    .setMaxListeners(process.getMaxListeners() + 1)
    .once('exit', () => rmSync(root, { recursive: true, force: true }));
  const path = (name: string) => join(root, name);
  const prepare = (name: string) => (mkdirSync(dirname(path(name)), { recursive: true }), path(name));
  const write = (more: typeof files) => {
    for (const [name, content] of Object.entries(more)) {
      writeFileSync(prepare(name), typeof content === 'string' ? content : JSON.stringify(content));
    }
  };
  /** Runs a command there and gives its output. A failure carries all that it printed. */
  const run = async (command: string, ...args: string[]) => {
    const { NODE_TEST_CONTEXT: _, ...env } = process.env;
    const shell = command === 'npm' && process.platform === 'win32';
    try {
      return (await promisify(execFile)(command, args, { cwd: root, env, shell, timeout: 240_000 })).stdout.trim();
    } catch (error) {
      const { message, stdout } = error as Error & { stdout: string };
      throw new Error(`${message}\n${stdout}`);
    }
  };
  write(files);
  return {
    root,
    path,
    write,
    run,
    node: (...args: string[]) => run(process.execPath, ...args),
    url: (name: string) => pathToFileURL(path(name)).href,
    link: (name: string, target: string) => symlinkSync(target, prepare(name), 'junction'),
  };
}
