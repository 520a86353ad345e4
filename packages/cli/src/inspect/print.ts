import { fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { UsageError, type Invocation } from '../command.js';
import { compile, findCompiler } from '../project/compile.js';
import { findEntry } from '../project/entry.js';

export const printRoutes = (invocation: Invocation): Promise<void> => print('routes', invocation);
export const printOpenApi = (invocation: Invocation): Promise<void> => print('openapi', invocation);

export async function printClient(invocation: Invocation): Promise<void> {
  const { output, check } = invocation.options as { output?: string; check?: boolean };
  if (output === undefined) {
    if (check) throw new UsageError('--check needs --output, to know which file to check.');
    return print('client', invocation);
  }
  const source = await inspectProgram('client', await builtEntry(invocation, true), invocation.passed);
  if (!check) return void saveClient(output, source);
  if (!isCurrent(output, source)) throw new Error(`${output} is out of date. Run this again without --check.`);
}

/** Writes the client if it has changed, and says whether it had. */
export function saveClient(file: string, source: string): boolean {
  if (isCurrent(file, source)) return false;
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, source);
  return true;
}

function isCurrent(file: string, source: string): boolean {
  return existsSync(file) && readFileSync(file, 'utf8').replaceAll('\r\n', '\n') === source;
}

async function print(subject: string, invocation: Invocation): Promise<void> {
  const result = await inspectProgram(subject, await builtEntry(invocation, subject === 'client'), invocation.passed);
  if (result === '') console.error('tymbal: The application has no routes.');
  else console.log(result.trimEnd());
}

/** Code that uses a stale client may not compile until there is a new one, so that is built `unchecked`. */
async function builtEntry({ argument }: Invocation, unchecked: boolean): Promise<string> {
  // A deployed copy has no compiler, and its output is all that there is.
  const builds = existsSync('tsconfig.json') && findCompiler() !== undefined;
  return findEntry(argument, builds ? await compile({ unchecked }) : []);
}

export async function inspectProgram(subject: string, entry: string, passed: readonly string[]): Promise<string> {
  // The program's standard output is our standard error, so nothing that it writes can mix with the result.
  const child = fork(new URL(import.meta.resolve('#inspector')), [subject, entry, ...passed], {
    stdio: ['ignore', 2, 2, 'ipc'],
    execArgv: ['--enable-source-maps'],
  });
  let result: string | undefined;
  child.on('message', (message: { tymbalResult?: string } | null) => (result ??= message?.tymbalResult));
  await once(child, 'close');
  if (result === undefined) throw new Error(`Cannot read the application in ${entry}.`);
  return result;
}
