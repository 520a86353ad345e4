import { fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import type { Invocation } from '../command.js';
import { compile, findCompiler } from '../project/compile.js';
import { findEntry } from '../project/entry.js';

export const printRoutes = (invocation: Invocation): Promise<void> => print('routes', invocation);
export const printOpenApi = (invocation: Invocation): Promise<void> => print('openapi', invocation);

async function print(subject: string, { argument, passed }: Invocation): Promise<void> {
  // A deployed copy has no compiler, and its output is all that there is.
  const emitted = existsSync('tsconfig.json') && findCompiler() !== undefined ? await compile() : [];
  const entry = findEntry(argument, emitted);
  // The program's standard output is our standard error, so nothing that it writes can mix with the result.
  const child = fork(new URL(import.meta.resolve('#inspector')), [subject, entry, ...passed], {
    stdio: ['ignore', 2, 2, 'ipc'],
    execArgv: ['--enable-source-maps'],
  });
  let result: string | undefined;
  child.on('message', (message: { tymbalResult?: string } | null) => (result ??= message?.tymbalResult));
  await once(child, 'close');
  if (result === undefined) throw new Error(`Cannot read the application in ${entry}.`);
  if (result === '') console.error('tymbal: The application has no routes.');
  else console.log(result);
}
