import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { checkout } from '../../packages/core/src/beans/scratch.fixture.js';
import { pack, project } from './project.fixture.js';

test('depending on the packed native transport chooses it, and without its binary the log says why not', async () => {
  const folder = project(`
    import { nativeTransport } from '@tymbal/native';
    import { createApp } from 'tymbal';
    import type { Transport } from 'tymbal/http';
    export const fits: () => Transport = nativeTransport;
    const app = await createApp({ ioThreads: 1, transport: process.argv[2] as 'tymbal' }).listen(0);
    console.log('status', (await fetch(app.url)).status);
    await app.close();`);
  await folder.npm('install', await pack(checkout, '--ignore-scripts'), await pack(join(checkout, 'packages/native')));
  await folder.compile();
  const run = async (...args) => {
    const output = await folder.node('out/main.js', ...args);
    assert.match(output, /status 404/);
    return output;
  };
  assert.match(await run(), /Using the native transport, because .* depends on @tymbal\/native/);
  assert.doesNotMatch(await run('tymbal'), /Using the native/);
  rmSync(folder.path('node_modules/@tymbal/native/binaries'), { recursive: true });
  assert.match(await run(), /not the native one. It has no binary for linux/);
  await folder.run('npm', 'explore', '@tymbal/native', '--', 'npm', 'run', 'compile');
  assert.match(await run(), /Using the native transport/);
});
