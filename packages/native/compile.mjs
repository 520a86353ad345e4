// Usage: node compile.mjs [flags for the compiler]
//
// Builds the addon for this machine. It needs a C compiler (`CC`, or else cc) and the headers that come with Node.
import { spawnSync } from 'node:child_process';
import { mkdirSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const here = dirname(fileURLToPath(import.meta.url));
const target = join(here, 'binaries', `${process.platform}-${process.arch}.node`);
const flags = ['-std=c11', '-O2', '-Wall', '-Wextra', '-shared', '-fPIC', '-fvisibility=hidden', '-pthread'];
const headers = join(dirname(process.execPath), '../include/node');
const sources = ['addon.c', 'batch.c', 'engine.c', 'io-thread.c', 'loose.c'].map((name) => join(here, 'c', name));

mkdirSync(dirname(target), { recursive: true });
// Written aside, since a running process may have the old one mapped.
const args = [...flags, ...process.argv.slice(2), '-isystem', headers, ...sources, '-o', `${target}.new`];
const { status, error } = spawnSync(process.env.CC ?? 'cc', args, { stdio: ['ignore', 2, 2] });
if (error) console.error(`The addon needs a C compiler: ${error.message}`);
if (status !== 0) process.exit(1);
renameSync(`${target}.new`, target);
