import assert from 'node:assert/strict';
import { existsSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { checkout, scratch } from '../../packages/core/src/beans/scratch.fixture.js';
import { startDev } from '../cli/dev.fixture.js';
import { send } from '../support/client.fixture.js';
import { launch } from '../support/process.fixture.js';
import { pack } from './project.fixture.js';

delete process.env.DATABASE_URL;

test('tymbal new --postgres', async (t) => {
  const { root, path, run, node, write } = scratch();
  const manifest = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const tarball = await pack(checkout, '--ignore-scripts');
  await node(join(checkout, 'dist/cli/bin.js'), 'new', '.', '--postgres', '--from', tarball, '--no-install');
  await run('npm', 'install', '--include=dev', '--no-audit', '--no-fund', '--prefer-offline');
  const notes = [{ id: 1, text: 'Buy milk' }];

  await t.test('asks for the versions that the package does', () => {
    const { dependencies, devDependencies } = manifest(root);
    for (const name of ['pg', 'pg-boss', '@electric-sql/pglite', '@types/pg'])
      assert.equal({ ...dependencies, ...devDependencies }[name], manifest(checkout).peerDependencies[name]);
  });

  await t.test('its tests and its list of routes leave no files', async () => {
    assert.match(await run('npm', 'test'), /pass 2\n.*fail 0/);
    assert.match(await run('npm', 'run', 'routes'), /POST +\/notes/);
    assert.equal(existsSync(path('.data')), false);
  });

  await t.test('dev restarts for a source and not for the data, which git ignores', async (t) => {
    const dev = await startDev(t, path('node_modules/tymbal/dist/cli/bin.js'), root);
    await dev.after(() => {});
    const { port } = await dev.listening();
    assert.equal((await send(port, 'POST', '/notes', { json: { text: 'Buy milk' } })).status, 201);
    assert.equal((await send(port, 'POST', '/notes', { json: { text: 'a\0' } })).status, 400);
    await dev.after(() => write({ 'src/more.ts': 'export {};\n' }));
    assert.deepEqual((await dev.get('/notes')).json, notes);
    assert.equal(dev.output.match(/Listening on/g).length, 2, dev.output);
    await run('git', 'init', '--quiet');
    assert.equal(await run('git', 'check-ignore', '.data/postgres/postgres'), '.data/postgres/postgres');
  });

  const start = (t) => launch(t, manifest(root).scripts.start.split(' ').slice(1), { cwd: root });

  await t.test('start serves the same data', async (t) => {
    await run('npm', 'run', 'prestart');
    const server = await start(t).listening();
    assert.deepEqual((await server.send('GET', '/notes')).json, notes);
    server.child.kill();
    assert.equal(await server.exited, 0);
  });

  for (const name of ['pg', '@electric-sql/pglite']) {
    await t.test(`without ${name}, it says how to install that`, async (t) => {
      renameSync(path(`node_modules/${name}`), path('aside'));
      t.after(() => renameSync(path('aside'), path(`node_modules/${name}`)));
      const server = start(t);
      assert.equal(await server.exited, 1);
      assert.ok(server.output.includes(`\`npm install ${name}\``), server.output);
    });
  }
});
