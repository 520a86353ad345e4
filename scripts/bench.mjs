// Usage: node scripts/bench.mjs [options of bench/src/main.ts]
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { install, installLinked, root, run, tsc } from './toolchain.mjs';

const bench = join(root, 'bench');

install();
installLinked(bench);
await import('./build.mjs');
rmSync(join(bench, 'dist'), { recursive: true, force: true });
tsc('--project', 'bench');
run(process.execPath, ['packages/native/compile.mjs']);
const sources = ['bench/generator.c', 'packages/native/c/batch.c'];
run(process.env.CC ?? 'cc', [
  '-O2',
  '-Wall',
  '-Wextra',
  '-Ipackages/native/c',
  ...sources,
  '-o',
  'bench/dist/generator',
]);
run(process.execPath, [join(bench, 'dist', 'main.js'), ...process.argv.slice(2)]);
