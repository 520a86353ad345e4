import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join, relative, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { readJson } from '../json-file.js';
import { signalGroup, OWN_GROUP } from './process-group.js';

const EMITTED = /^TSFILE: +(.*?)\r?$\n?/gm;
const RECORD = join('node_modules', '.cache', 'tymbal', 'emitted.json');

/** The `tsc` of the project in the working directory, if it has one. */
export function findCompiler(): string | undefined {
  try {
    return join(dirname(createRequire(resolve('package.json')).resolve('typescript/package.json')), 'bin', 'tsc');
  } catch {
    return undefined;
  }
}

export function requireCompiler(): string {
  if (!existsSync('tsconfig.json')) throw new Error(`There is no tsconfig.json in ${process.cwd()}.`);
  const tsc = findCompiler();
  if (tsc === undefined) throw new Error('The project has no TypeScript. Run `npm install --save-dev typescript`.');
  return tsc;
}

/** Compiles the project and gives the paths written. Type errors go to standard error, and reject. */
export async function compile({ signal, unchecked }: { signal?: AbortSignal; unchecked?: boolean } = {}): Promise<
  string[]
> {
  const tsc = requireCompiler();
  // With no earlier state to go by, even an incremental project lists all its output.
  const state = mkdtempSync(join(tmpdir(), 'tymbal-'));
  const flags = ['--listEmittedFiles', '--noEmitOnError', '--incremental', '--tsBuildInfoFile', join(state, 'state')];
  if (unchecked) flags.push('--noCheck');
  const child = spawn(process.execPath, [tsc, ...flags, '--pretty', String(process.stderr.isTTY === true)], {
    stdio: ['ignore', 'pipe', 'inherit'],
    detached: OWN_GROUP && signal !== undefined,
  });
  const abort = (): void => signalGroup(child, 'SIGKILL');
  signal?.addEventListener('abort', abort);
  try {
    const [output, [code]] = await Promise.all([text(child.stdout), once(child, 'close')]);
    signal?.throwIfAborted();
    process.stderr.write(output.replace(EMITTED, ''));
    if (code !== 0) throw new Error('The project does not compile.');
    const emitted = [...output.matchAll(EMITTED)].map(([, file]) => resolve(file!));
    return removeLeftovers(emitted.filter((file) => dirname(file) !== state));
  } finally {
    signal?.removeEventListener('abort', abort);
    rmSync(state, { recursive: true, force: true });
  }
}

/** tsc keeps a deleted source's output, which `scan` would load. Only what an earlier build wrote is removed. */
function removeLeftovers(emitted: string[]): string[] {
  const current = new Set(emitted.map((file) => relative('.', file)));
  if (current.size === 0) throw new Error('tsc wrote nothing. tsconfig.json must include the sources, without noEmit.');
  for (const file of readJson<string[]>(RECORD) ?? []) if (!current.has(file)) rmSync(file, { force: true });
  mkdirSync(dirname(RECORD), { recursive: true });
  writeFileSync(RECORD, JSON.stringify([...current]));
  return emitted;
}
