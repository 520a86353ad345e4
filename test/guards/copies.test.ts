import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { pathToFileURL } from 'node:url';
import { checkout, scratch } from '../../packages/core/src/beans/scratch.fixture.js';

/** A project whose library has a copy of Tymbal of its own. */
const project = scratch({ 'package.json': { type: 'module', dependencies: { tymbal: '*' } } });
project.link('node_modules/tymbal', checkout);
for (const copy of ['other', 'older']) {
  for (const name of ['dist', 'package.json'])
    cpSync(join(checkout, name), project.path(`${copy}/${name}`), {
      recursive: true,
      filter: (file) => !file.endsWith('.ts'),
    });
  project.link(`${copy}/node_modules`, join(checkout, 'node_modules'));
}
for (const name of readdirSync(project.path('older/dist/shared'))) {
  const file = project.path(`older/dist/shared/${name}`);
  writeFileSync(file, readFileSync(file, 'utf8').replace('tymbal.copies', 'unheard'));
}

function run(declarations, options = '', copy = 'other') {
  project.write({
    'main.js': `
      import * as ours from 'tymbal';
      import * as theirs from './${copy}/dist/core/index.js';
      const on = (type, key, one) => one(type.prototype, key, Object.getOwnPropertyDescriptor(type.prototype, key));
      class Api { get() { return 'secret'; } }
      on(Api, 'get', ours.GetMapping('/'));
      ours.RestController()(Api);
      class Library { before() { return false; } }
      ${declarations}
      await (await ours.createApp({ ${options} }).start()).close();`,
  });
  return project.node('main.js');
}

const guard = 'theirs.Interceptor()(Library);';
const refused = {
  'an interceptor': [guard],
  'an interceptor that is listed': [guard, 'components: [Api, Library]'],
  'an interceptor that an extension adds': [
    guard,
    `components: [Api], extensions: [{ name: 'library', configure: (app) => app.addComponent(Library) }]`,
  ],
  'a guard on our method': [`on(Api, 'get', theirs.UseInterceptors(Library)); theirs.createApp();`],
  'a guard on our base class': [
    `class Base {} Object.setPrototypeOf(Api, Base); theirs.UseInterceptors(Library)(Base);`,
    'components: [Api]',
  ],
  'a transaction on what a @Bean method makes': [
    `on(Library, 'before', theirs.Transactional());
     class Maker { make() { return new Library(); } }
     on(Maker, 'make', ours.Bean('made'));`,
    'components: [Api, Maker]',
  ],
};

for (const [name, [declarations, options]] of Object.entries(refused)) {
  it(`refuses ${name} from another copy, and names both copies`, async () => {
    await assert.rejects(run(declarations, options), ({ message }) => {
      assert.match(message, /TYMBAL_LOADED_TWICE/);
      assert.ok(message.includes(`runs on ${pathToFileURL(checkout)},`), message);
      assert.ok(message.includes(`from ${project.url('other')} on`), message);
      return true;
    });
  });
}

it('warns of a plain service from another copy, and of a guard that its own application may use', async () => {
  for (const declarations of ['theirs.Service()(Library);', `${guard} theirs.createApp();`])
    assert.match(await run(declarations), /Two copies of Tymbal.* on Library/);
});

it('says nothing where the other copy has decorated nothing that the application lists', async () => {
  assert.doesNotMatch(await run(guard, 'components: [Api]'), /Two copies/);
});

it('warns of a copy that does not announce itself', async () => {
  assert.match(await run(guard, '', 'older'), /Two copies of Tymbal.*the older file:\S+\/older,/);
});
