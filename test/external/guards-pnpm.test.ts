import assert from 'node:assert/strict';
import { join } from 'node:path';
import { it } from 'node:test';
import { checkout, scratch } from '../../packages/core/src/beans/scratch.fixture.js';
import { pack } from '../packaging/project.fixture.js';

const pnpm = join(checkout, 'test/outside/node_modules/.bin/pnpm');

it('refuses the two copies that pnpm makes for different peers, and runs the guard once they are the same', async () => {
  const tymbal = `file:${await pack(checkout, '--ignore-scripts')}`;
  const library = (zod) => ({ name: 'auth', type: 'module', main: 'index.js', dependencies: { tymbal, zod } });
  const workspace = scratch({
    'package.json': { private: true },
    'pnpm-workspace.yaml': 'packages: [auth, shop]\n',
    'auth/package.json': library('4.6.0'),
    'auth/index.js': `import { Interceptor } from 'tymbal'; Interceptor()(class Guard { before() { return false; } });`,
    'shop/package.json': { name: 'shop', type: 'module', dependencies: { tymbal, zod: '4.6.7', auth: 'workspace:*' } },
    'shop/main.js': `
      import { createApp } from 'tymbal';
      import 'auth';
      const app = await createApp({ logger: false, mount: { '/': () => new Response('secret') } }).listen(0, '127.0.0.1');
      console.log((await fetch(app.url)).status);
      await app.close();`,
  });
  const install = () => workspace.run(pnpm, 'install', '--prefer-offline', '--ignore-scripts', '--no-frozen-lockfile');

  await install();
  await assert.rejects(
    workspace.node('shop/main.js'),
    /TYMBAL_LOADED_TWICE.*runs on \S+\.pnpm\/\S+, .* from \S+\.pnpm\/\S+ on Guard/,
  );

  workspace.write({ 'auth/package.json': library('4.6.7') });
  await install();
  assert.equal(await workspace.node('shop/main.js'), '403');
});
