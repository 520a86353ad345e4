// Usage: node scripts/realworld.mjs [--build-only | arguments of the example]
//
// Installs and builds what is missing, then becomes the example, so that signals reach it.
import { existsSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { install, root, tsc } from './toolchain.mjs';

const example = join(root, 'examples', 'realworld');
const link = join(example, 'node_modules', 'tymbal');
const entry = join(example, 'dist', 'main.js');

install();
install(example);
await import('./build.mjs');
// A link, and not a dependency, so that the framework is built once and both use the root's zod.
if (!existsSync(link)) symlinkSync('../../..', link, 'junction');
// The example scans its folder, and would find what an earlier build left there.
rmSync(join(example, 'dist'), { recursive: true, force: true });
tsc('--project', example);

if (!process.argv.includes('--build-only')) {
  process.chdir(example);
  process.argv[1] = entry;
  await import(pathToFileURL(entry).href);
}
