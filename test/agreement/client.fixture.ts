import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { scratch } from '../../packages/core/src/beans/scratch.fixture.js';
import { root } from '../support/process.fixture.js';
import { calls } from './calls.fixture.js';

export const program = fileURLToPath(new URL('app.fixture.js', import.meta.url));

const strictest = {
  target: 'ES2022',
  module: 'NodeNext',
  strict: true,
  noUncheckedIndexedAccess: true,
  noUnusedLocals: true,
  noUnusedParameters: true,
  noImplicitReturns: true,
  noPropertyAccessFromIndexSignature: true,
  verbatimModuleSyntax: true,
};

/** A folder with the fixture's generated client, and calls to it. */
export async function clientProject() {
  const folder = scratch({ 'package.json': { type: 'module' }, 'calls.ts': calls });
  const tymbal = (...args) => folder.node(join(root, 'dist/cli/bin.js'), 'client', program, ...args);
  await tymbal('--output', 'client.ts');
  const hosts = {
    node: { lib: ['ES2022'], types: ['node'], typeRoots: [join(root, 'node_modules/@types')], skipLibCheck: true },
    browser: { lib: ['ES2022', 'DOM'], types: [] },
  };
  const compile = (host, tsc = join(root, 'node_modules/typescript/bin/tsc')) => {
    folder.write({ 'tsconfig.check.json': { compilerOptions: { ...strictest, ...hosts[host] }, files: ['calls.ts'] } });
    return folder.node(tsc, '--project', 'tsconfig.check.json');
  };
  return { ...folder, tymbal, compile };
}
