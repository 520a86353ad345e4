import assert from 'node:assert/strict';
import { test } from 'node:test';
import { scratch, tsx } from '../scratch.fixture.js';

const own = (path: string) => JSON.stringify(new URL(path, import.meta.url));
const scanner = (folders: string) => `
  import { scan } from ${own('scan.js')};
  import { problemsIn } from ${own('../container/container.fixture.js')};
  import { Diagnostics } from ${own('../../base/errors/startup-error.js')};
  const diagnostics = new Diagnostics();
  await scan(${folders}, import.meta.url, diagnostics);
  for (const problem of problemsIn(diagnostics)) console.log(problem);`;

/** A project whose `modules` each print their own name when imported. */
const project = (modules: string[], files: Record<string, string>) =>
  scratch({
    'package.json': { type: 'module' },
    ...Object.fromEntries(modules.map((name) => [name, `console.log(${JSON.stringify(name)});`])),
    ...files,
  });

test('imports modules in sorted order, except the running ones, tests and sources', async () => {
  const wanted = ['app/a/#1.mjs', 'app/b.cjs', 'app/c.js'];
  const ignored = [
    'c.test.js',
    'c.spec.js',
    'c.d.ts',
    'd.ts',
    'node_modules/x.js',
    '__tests__/x.js',
    '.cache/x.js',
    'x.json',
  ];
  const app = project([...wanted.toReversed(), ...ignored.map((name) => `app/${name}`)], {
    'app/main.js': `import './setup.js';`,
    'app/setup.js': scanner(`['.', new URL('a', import.meta.url)]`),
  });
  app.link('app/a/loop', app.path('app'));
  assert.deepEqual((await app.node('app/main')).split('\n'), wanted);
});

test('a relative folder is beside the caller, or else in the working directory', async () => {
  const app = project(['app/web/near.js', 'web/far.js', 'more/only.js'], {
    'app/main.js': scanner(`['web', './more']`),
  });
  assert.equal(await app.node('app/main.js'), 'app/web/near.js\nmore/only.js');
});

test('under a TypeScript loader, sources count unless they have a compiled twin', async () => {
  const app = project(['a.ts', 'b.ts', 'b.js', 'c.d.ts'], { 'main.ts': scanner(`['.']`) });
  assert.match(await app.node(...tsx, 'main.ts'), /^a\.ts\nb\.[jt]s$/);
});

test('every failure is reported, and an import that would wait for ever is one', async () => {
  const app = project(['src/a.ts', 'empty/notes.txt', 'web/b.js'], {
    'main.js': scanner(`['absent', 'src', 'empty', 'web']`),
    'web/a.js': `throw new Error('broken');`,
    'web/c.js': `import '../main.js';`,
  });
  const lines = (await app.node('main.js')).split('\n');
  const expected = [
    /^web\/b\.js$/,
    /no folder .*absent/,
    /only TypeScript/,
    /no module/,
    /a\.js failed: broken/,
    /c\.js never ends/,
  ];
  assert.equal(lines.length, expected.length, lines.join('\n'));
  expected.forEach((pattern, index) => assert.match(lines[index]!, pattern));
});
