// Usage: node scripts/bench.mjs [options of bench/src/main.ts]
import { existsSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { install, root, run, tsc } from './toolchain.mjs';

const bench = join(root, 'bench');
const link = join(bench, 'node_modules', 'tymbal');

install();
install(bench);
await import('./build.mjs');
// A link, and not a dependency, so that installing the peers does not build the framework a second time.
if (!existsSync(link)) symlinkSync('../..', link);
rmSync(join(bench, 'dist'), { recursive: true, force: true });
tsc('--project', 'bench');
run(process.execPath, [join(bench, 'dist', 'main.js'), ...process.argv.slice(2)]);
