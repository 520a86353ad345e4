// Usage: node scripts/soak.mjs [scenario ...]
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { install, root, run, tsc } from './toolchain.mjs';

const output = join(root, 'build', 'soak');

install();
await import('./build.mjs');
rmSync(output, { recursive: true, force: true });
tsc('--project', 'soak');
run(process.execPath, ['--enable-source-maps', join(output, 'soak', 'main.js'), ...process.argv.slice(2)]);
