// A starter, as a library's author would ship it and as others would use it.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { checkout, scratch } from '../../packages/core/src/beans/scratch.fixture.js';
import { pack } from './project.fixture.js';

const { devDependencies } = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'));
const outside = JSON.parse(readFileSync(join(checkout, 'test/outside/package.json'), 'utf8')).dependencies;
const tarball = await pack(checkout, '--ignore-scripts');
const quiet = ['--no-audit', '--no-fund', '--prefer-offline'];

const source = `
import { createAnnotation, defineStarter, GetMapping, Interceptor, RestController, Service, Value, type RequestContext } from 'tymbal';

export const shout = (text: string): string => text.toUpperCase();
export const Keyed = createAnnotation({ name: 'Keyed', on: 'route', readBy: () => KeyGuard });

export abstract class Keys {
  abstract has(key: string | undefined): boolean;
}

@Service({ fallback: true })
class ConfiguredKeys extends Keys {
  constructor(@Value('keys.secret') private readonly secret: string) {
    super();
  }
  has(key: string | undefined) {
    return key === this.secret;
  }
}

@Interceptor()
class KeyGuard {
  constructor(private readonly keys: Keys) {}
  before(ctx: RequestContext) {
    return !Keyed.has(ctx.route) || this.keys.has(ctx.header('x-key'));
  }
}

@RestController('/keys')
class KeyController {
  @GetMapping('/about') about() {
    return 'Keys';
  }
}

export const keys = defineStarter<{ secret?: string }>({ name: 'keys', components: [ConfiguredKeys, KeyGuard, KeyController] });
`;

const libraryFiles = (folder) => ({
  [`${folder}package.json`]: {
    name: 'keys',
    version: '1.0.0',
    type: 'module',
    files: ['dist'],
    exports: './dist/index.js',
    peerDependencies: { tymbal: '*' },
    devDependencies: {
      tymbal: `file:${tarball}`,
      zod: devDependencies.zod,
      typescript: devDependencies.typescript,
      '@types/node': devDependencies['@types/node'],
    },
  },
  [`${folder}tsconfig.json`]: {
    compilerOptions: {
      target: 'ES2023',
      module: 'NodeNext',
      types: ['node'],
      strict: true,
      declaration: true,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      rootDir: 'src',
      outDir: 'dist',
    },
  },
  [`${folder}src/index.ts`]: source,
});

const appWith = (extensions) => `
import { createApp } from 'tymbal';
import { keys, shout } from 'keys';
export const app = createApp({ scan: { folder: '.' }, extensions: [${extensions}], pool: { size: 1 } });
export const unused = [keys, shout];`;

const vault = `
import { GetMapping, Offload, RestController } from 'tymbal';
import { Keyed } from 'keys';
@RestController('/vault')
export class VaultController {
  @Keyed() @Offload() @GetMapping('/') open() {
    return 'Gold';
  }
}`;

const vaultTest = `
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Keys } from 'keys';
import { Service } from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import { app } from './app.js';

const statuses = async (options: object) => {
  const tested = await createTestApp(app, options);
  const ask = async (key: string) => (await tested.fetch('/vault', { headers: { 'x-key': key } })).status;
  return Promise.all(['sesame', 'own'].map(ask)).finally(() => tested.close());
};

test('the starter guards with its own keys, and then with those of the application', async () => {
  assert.deepEqual(await statuses({ threads: true }), [200, 403]);
  @Service()
  class OwnKeys extends Keys {
    has(key: string | undefined) {
      return key === 'own';
    }
  }
  assert.deepEqual(await statuses({}), [403, 200], OwnKeys.name);
});`;

/** Runs the new project in `shop/` of a folder, which has the library installed. */
async function tryOut({ write, run }) {
  const tymbal = (command) => run('npm', '--prefix', 'shop', 'run', '-s', command);
  write({ 'shop/src/app.ts': appWith('') });
  assert.doesNotMatch(await tymbal('routes'), /keys/);

  write({
    'shop/src/app.ts': appWith("keys({ secret: 'sesame' })"),
    'shop/src/vault-controller.ts': vault,
    'shop/src/vault.test.ts': vaultTest,
  });
  assert.match(await tymbal('routes'), /\/keys\/about +KeyController.about/);
  assert.ok(JSON.parse(await tymbal('openapi')).paths['/keys/about']);
  assert.match(await tymbal('client'), /\/keys\/about/);
  assert.match(await tymbal('test'), /pass 2\b/);

  write({ 'shop/src/app.ts': appWith("keys({ secret: 'sesame', secrte: 'x' } as {})") });
  await assert.rejects(tymbal('routes'), /The starter keys has no option "secrte"/);
}

async function withNewProject(files) {
  const folder = scratch(files);
  await folder.run('npx', '--yes', '--prefer-offline', `--package=${tarball}`, 'tymbal', 'new', 'shop', '--no-install');
  return folder;
}

test('a packed starter works in a new project under npm', async () => {
  const library = scratch(libraryFiles(''));
  await library.run('npm', 'install', ...quiet);
  await library.node('node_modules/typescript/bin/tsc');
  const folder = await withNewProject({});
  await folder.run('npm', '--prefix', 'shop', 'install', await pack(library.root), ...quiet);
  await tryOut(folder);
});

test('a starter works in a pnpm workspace', async () => {
  const workspace = await withNewProject({
    ...libraryFiles('keys/'),
    'pnpm-workspace.yaml': 'packages: [keys, shop]\n',
  });
  const manifest = JSON.parse(readFileSync(workspace.path('shop/package.json'), 'utf8'));
  const dependencies = { ...manifest.dependencies, tymbal: `file:${tarball}`, keys: 'workspace:*' };
  workspace.write({ 'package.json': { private: true }, 'shop/package.json': { ...manifest, dependencies } });
  const pnpm = ['--yes', '--prefer-offline', `pnpm@${outside.pnpm}`];
  await workspace.run('npx', ...pnpm, 'install', '--prefer-offline', '--ignore-scripts', '--no-frozen-lockfile');
  await workspace.node('keys/node_modules/typescript/bin/tsc', '--project', 'keys');
  await tryOut(workspace);
});
