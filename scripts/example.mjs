// Usage: node scripts/example.mjs <folder in examples/> [arguments]
//
// Installs and builds what is missing, then becomes the example, so that signals reach it.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { install, root, tsc } from './toolchain.mjs';

const [name] = process.argv.splice(2, 1);
const entry = join(root, 'build', 'examples', name, 'src', 'main.js');

install();
await import('./build.mjs');
tsc('--project', 'examples');

process.chdir(join(root, 'examples', name));
process.argv[1] = entry;
await import(pathToFileURL(entry).href);
