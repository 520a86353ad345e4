import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkout, scratch } from '../../packages/core/src/beans/scratch.fixture.js';

const { devDependencies } = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'));

const compilerOptions = {
  target: 'ES2023',
  module: 'NodeNext',
  types: ['node'],
  strict: true,
  skipLibCheck: false,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  rootDir: '.',
  outDir: 'out',
};

/** A user's project outside the checkout, whose program is `main.ts`. */
export function project(main: string) {
  const folder = scratch({
    'package.json': {
      name: 'shop',
      private: true,
      type: 'module',
      dependencies: { zod: devDependencies.zod },
      devDependencies: { typescript: devDependencies.typescript, '@types/node': devDependencies['@types/node'] },
    },
    'tsconfig.json': { compilerOptions, files: ['main.ts'] },
    'main.ts': main,
  });
  return {
    ...folder,
    npm: (...args: string[]) => folder.run('npm', ...args, '--no-audit', '--no-fund', '--prefer-offline'),
    compile: () => folder.node('node_modules/typescript/bin/tsc'),
  };
}

/** Runs `npm pack` on a folder, and gives the tarball's path. */
export async function pack(folder: string, ...flags: string[]): Promise<string> {
  const destination = scratch();
  const output = await destination.run('npm', 'pack', folder, ...flags);
  return destination.path(output.split('\n').at(-1)!);
}
