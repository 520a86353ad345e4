import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { createApp } from 'tymbal';
import { Database, postgres } from 'tymbal/postgres';
import { scratch } from '../../packages/core/src/beans/scratch.fixture.js';
import { launch } from '../support/process.fixture.js';
import { backendOf } from './backend.fixture.js';

const program = fileURLToPath(new URL('setup.fixture.js', import.meta.url));

async function refusal(settings, options = {}) {
  const app = createApp({
    components: [],
    logger: false,
    config: { env: {} },
    extensions: [postgres(settings)],
    ...options,
  });
  const error = await app.start().then(assert.fail, (thrown) => thrown);
  return inspect(error, { depth: 10, showHidden: true });
}

it("keeps its data in a folder of the project, which one process at a time may open, and a killed one's too", async (t) => {
  const project = scratch();
  const start = () => launch(t, [program], { cwd: project.root, env: { DATABASE_URL: undefined } });
  const first = await start().listening();
  assert.equal((await first.send('GET', '/')).json.id, 1);
  assert.ok(existsSync(project.path('.data/postgres')));

  const second = start();
  assert.equal(await second.exited, 1);
  assert.match(second.output, /Another process is using the database in/);
  first.child.kill('SIGKILL');
  assert.ok((await (await start().listening()).send('GET', '/')).json.id > 1);
});

it('leaves a named folder alone under the test kit', async (t) => {
  const folder = scratch().path('data');
  const { db } = await backendOf().start(t, { settings: { folder } });
  assert.ok(db instanceof Database && !existsSync(folder));
});

it('refuses the embedded database in production unless it is asked for, and on a thread', async (t) => {
  assert.match(await refusal({}, { config: { env: {}, profiles: ['production'] } }), /In production, set DATABASE_URL/);
  const offloaded = launch(t, [program], { cwd: scratch().root, env: { OFFLOAD: '1', DATABASE_URL: undefined } });
  assert.equal(await offloaded.exited, 1);
  assert.match(offloaded.output, /TYMBAL_CANNOT_OFFLOAD.*embedded database/);
});

it('says what is wrong with a setting or the server, and never the password', async () => {
  const cases = [
    [
      { url: 'postgres://shop:hunter2@127.0.0.1:1/shop' },
      /PostgreSQL cannot be reached at 127.0.0.1:1: .*ECONNREFUSED/,
    ],
    [{ url: 'postgres://shop:hunter2/x@127.0.0.1/shop' }, /is not like postgres:/],
    [{ url: 'mysql://shop:hunter2@127.0.0.1/shop' }, /is not like postgres:/],
    [{ folder: 'postgres://shop:hunter2@127.0.0.1/shop' }, /Give a server as `url`/],
    [{ schema: 'a"; drop' }, /postgres.schema/],
    [{ conections: 3 }, /no option "conections"/],
  ];
  for (const [settings, expected] of cases) {
    const text = await refusal(settings);
    assert.match(text, expected);
    assert.doesNotMatch(text, /hunter2/);
  }
});
