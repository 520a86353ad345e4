// Usage: node scripts/realworld.mjs [--build-only | arguments of the example]
//
// Installs and builds what is missing, then becomes the example, so that signals reach it.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { install, installLinked, root, tsc } from './toolchain.mjs';

const example = join(root, 'examples', 'realworld');

const entry = join(example, 'dist', 'main.js');

install();
installLinked(example);
await import('./build.mjs');
// The example scans its folder, and would find what an earlier build left there.
rmSync(join(example, 'dist'), { recursive: true, force: true });
tsc('--project', example);

if (!process.argv.includes('--build-only')) {
  process.chdir(example);
  process.argv[1] = entry;
  await import(pathToFileURL(entry).href);
}
