import assert from 'node:assert/strict';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { checkout, scratch } from '../../packages/core/src/beans/scratch.fixture.js';
import { startDev } from '../cli/dev.fixture.js';
import { pack } from './project.fixture.js';

/** A repository that holds the working tree, with nothing installed or built. */
async function snapshot() {
  const { root, run, path } = scratch();
  const listed = await run('git', '-C', checkout, 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of listed.split('\0')) {
    if (file !== '' && existsSync(join(checkout, file))) cpSync(join(checkout, file), path(file));
  }
  const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false'];
  await run('git', 'init', '--quiet');
  await run('git', 'add', '--all');
  await run('git', ...settings.flatMap((setting) => ['-c', setting]), 'commit', '--quiet', '--message=Snapshot');
  return root;
}

async function createAndUse(t, source, specifier) {
  const { run, path } = scratch();
  const npm = (...args) => run('npm', '--prefix', path('shop'), '--silent', ...args);
  // As npx does, this installs the source in a folder of its own and runs the command from there.
  const tool = scratch({ 'package.json': {} });
  await tool.run('npm', 'install', source, '--no-audit', '--no-fund', '--prefer-offline');
  const tymbal = (...args) => run(tool.path('node_modules/.bin/tymbal'), ...args);
  // The specifier is checked before anything is installed, so that a fault cannot fetch the name from a registry.
  await tymbal('new', 'dry', '--no-install');
  assert.match(JSON.parse(readFileSync(path('dry/package.json'), 'utf8')).dependencies.tymbal, specifier);
  await tymbal('new', 'shop');

  await npm('run', 'build');
  assert.match(await npm('test'), /pass 1\n.*fail 0/);
  assert.equal(await npm('run', 'routes'), 'GET  /hello/:name  HelloController.greet');
  assert.deepEqual(Object.keys(JSON.parse(await npm('run', 'openapi')).paths), ['/hello/{name}']);

  const dev = await startDev(t, path('shop/node_modules/tymbal/dist/cli/bin.js'), path('shop'));
  await dev.after(() => {});
  assert.equal((await dev.get('/hello/you')).text, '{"message":"Hello, you!"}');
  const file = path('shop/src/hello-controller.ts');
  await dev.after(() => writeFileSync(file, readFileSync(file, 'utf8').replace('Hello, ', 'Welcome, ')));
  assert.equal((await dev.get('/hello/you')).text, '{"message":"Welcome, you!"}');
}

test('tymbal new from a tarball', async (t) => {
  await createAndUse(t, await pack(await snapshot()), /^file:vendor\/tymbal\.tgz$/);
});

test('tymbal new from a git URL', async (t) => {
  await createAndUse(t, `git+file://${await snapshot()}`, /^git\+file:/);
});
