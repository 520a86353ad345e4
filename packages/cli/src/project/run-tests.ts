import { spawnSync } from 'node:child_process';
import type { Invocation } from '../command.js';
import { compile } from './compile.js';

/** Names the files itself: `node --test` reads folders and patterns differently in each version of Node. */
export async function runTests({ passed }: Invocation): Promise<number> {
  const files = (await compile()).filter((file) => /\.test\.[cm]?js$/.test(file));
  if (files.length === 0) throw new Error('The project has no file named *.test.ts.');
  const args = ['--test', '--enable-source-maps', ...passed, ...files];
  return spawnSync(process.execPath, args, { stdio: 'inherit' }).status === 0 ? 0 : 1;
}
