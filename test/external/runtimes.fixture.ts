import { join } from 'node:path';
import { outside } from './recipes.fixture.js';

const binary = (scope, path) => join(outside, 'node_modules', scope, path);

/** The command with which each runs a program. */
export const runtimes = {
  Bun: [binary('@oven', `bun-linux-${process.arch === 'arm64' ? 'aarch64' : 'x64'}/bin/bun`)],
  Deno: [binary('@deno', `linux-${process.arch}-glibc/deno`), 'run', '--allow-all', '--no-lock'],
};

/** Keeps them off the network. */
export const quietly = { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
