import assert from 'node:assert/strict';
import { readFileSync, renameSync, rmSync } from 'node:fs';
import { test } from 'node:test';
import { until } from '../support/client.fixture.js';
import { startDev } from './dev.fixture.js';
import { bin, controller, linkedProject } from './project.fixture.js';

test('dev follows each kind of change, and outlives type errors and crashes', async (t) => {
  const { root, path, write } = linkedProject();
  const dev = await startDev(t, bin, root);
  const save = (files, pattern?) => dev.after(() => write(files), pattern);
  await dev.after(() => {});

  await save({ 'src/new/a.ts': controller('a', "'one'") });
  await save({ 'src/new/a.ts': controller('a', '1') }, /TS2322.*Waiting for a change/s);
  assert.equal((await dev.get('/a')).text, 'one');

  write({ 'src/new/a.ts.tmp': controller('a', "'two'") });
  await dev.after(() => renameSync(path('src/new/a.ts.tmp'), path('src/new/a.ts')));
  assert.equal((await dev.get('/a')).text, 'two');

  await save({ 'application.yaml': 'logging:\n  level: loud\n' }, /ended \(exit code 1\)/);
  await save({ '.env': 'LOGGING_LEVEL=info\n' });

  await dev.after(() => rmSync(path('src/new'), { recursive: true }));
  assert.equal((await dev.get('/a')).status, 404);
  assert.equal(dev.output.match(/Restarting/g).length, 5, dev.output);
});

for (const signal of ['SIGINT', 'SIGTERM']) {
  test(`${signal} ends the application, and what that started`, async (t) => {
    // The helper shares the output, so `exited` waits for it too.
    const helper = `import { spawn } from 'node:child_process';
      spawn(process.execPath, ['-e', 'setTimeout(() => console.log("left behind"), 20000)'], { stdio: 'inherit' });`;
    const dev = await startDev(t, bin, linkedProject({ 'src/helper.ts': helper }).root);
    await dev.after(() => {});
    dev.child.kill(signal);
    assert.equal(await dev.exited, 0);
    assert.match(dev.output, /Stopped/);
    assert.doesNotMatch(dev.output, /left behind/);
  });
}

test('dev keeps a client fresh, and a test calls through it with no port', async (t) => {
  const { root, path, write, node } = linkedProject({
    'src/client.test.ts': `import { createTestApp } from 'tymbal/testing';
      import './a.js';
      import { createClient } from './api.js';
      const app = await createTestApp();
      const [group] = Object.values(createClient({ baseUrl: '', fetch: app.fetch })).filter((one) => !('greet' in one));
      console.log('got', (await Object.values(group!)[0]()).body);
      await app.close();`,
    'src/a.ts': controller('a', "'one'"),
  });
  const dev = await startDev(t, bin, root, ['--client', 'src/api.ts']);
  await dev.after(() => {});
  await dev.after(() => write({ 'src/a.ts': controller('b', "'two'") }));
  assert.match(readFileSync(path('src/api.ts'), 'utf8'), /path: "\/b"/);
  assert.equal(await node('dist/client.test.js'), 'got two');
});

test('a request that is sent during a restart is answered, and a route that blocks is named once', async (t) => {
  const blocking = "await null; for (const end = Date.now() + 300; Date.now() < end; ); return 'slow';";
  const { root, write } = linkedProject({
    'src/a.ts': controller('a', "'one'"),
    'src/slow.ts': `import { GetMapping, RestController } from 'tymbal';
      @RestController() export class Slow { @GetMapping('/slow') async slow() { ${blocking} } }`,
  });
  const dev = await startDev(t, bin, root);
  await dev.after(() => {});
  write({ 'src/a.ts': controller('a', "'two'") });
  await until(async () => (await dev.get('/a')).text === 'two');
  for (const path of ['/slow', '/slow', '/a']) await dev.get(path);
  assert.deepEqual(
    dev.output.match(/\S+ \S+ \S+(?= held the event loop.*@Offload)/g).map((text) => text.replace(/.*"/, '')),
    ['GET /slow (Slow.slow)'],
  );
});
