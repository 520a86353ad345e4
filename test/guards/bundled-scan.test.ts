import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { it } from 'node:test';
import { build } from 'esbuild';
import { projectFiles } from '../../packages/cli/src/new/template.js';
import { checkout, scratch, tsc } from '../../packages/core/src/beans/scratch.fixture.js';

// A new project, with a guard that nothing imports.
const { 'src/hello-controller.test.ts': _, ...files } = projectFiles('shop', '*');
const probe = `await app.listen(0, '127.0.0.1');
console.log('status', (await fetch(app.url + '/hello/world')).status);
await app.close();`;
const guard = `import { Interceptor } from 'tymbal'; @Interceptor() export class Guard { before() { return false; } }`;
const project = scratch({
  ...files,
  'src/guard.ts': guard,
  'src/main.ts': `import { app } from './app.js'; ${probe}`,
});
project.link('node_modules/tymbal', checkout);
for (const name of ['zod', '@types']) project.link(`node_modules/${name}`, `${checkout}/node_modules/${name}`);
await project.node(tsc);

const starting = (imports, options) =>
  `import { createApp } from 'tymbal'; ${imports} const app = createApp(${options}); ${probe}`;
const controller = `import '../dist/hello-controller.js';`;
project.write({
  'entries/forgets.js': starting(controller, `{ scan: '.' }`),
  'entries/folder.js': starting(controller, `{ scan: './guards' }`),
  'entries/imports.js': starting(`${controller} import '../dist/guard.js';`, ''),
  'entries/alone.js': starting('', `{ scan: '.' }`),
});

let bundles = 0;
async function run(entries, options = {}) {
  const { outdir = project.path(`out${++bundles}`) } = options;
  const common = { bundle: true, platform: 'node', format: 'esm', packages: 'external', logLevel: 'silent' };
  await build({ ...common, absWorkingDir: project.root, entryPoints: entries, outdir, ...options });
  return project.node(`${outdir}/${entries[0].replace(/^\w+\/|\.\w+$/g, '')}.js`);
}

for (const [name, entry, options] of [
  ["a new project's output", 'dist/main.js'],
  ["a new project's source", 'src/main.ts'],
  ['a minified one', 'dist/main.js', { minify: true, keepNames: true }],
  ['a program that imports its controller alone', 'entries/forgets.js'],
  ['a program that scans another folder', 'entries/folder.js'],
  ['a program that imports nothing', 'entries/alone.js'],
]) {
  it(`refuses scan in a bundle of ${name}`, async () => {
    await assert.rejects(run([entry], options), /TYMBAL_BUNDLED\] `scan` cannot find.*Import the modules/);
  });
}

it('has the guard where the bundle imports it', async () => {
  assert.match(await run(['entries/imports.js']), /status 403/);
});

it('has the guard where each module of a new project is an entry point', async () => {
  const modules = readdirSync(project.path('dist')).filter((name) => /(?<!^main)\.js$/.test(name));
  const output = await run(
    ['main.js', ...modules].map((name) => `dist/${name}`),
    { splitting: true },
  );
  assert.match(output, /status 403/);
});

it('warns where the entry points of a split bundle leave the guard out', async () => {
  const output = await run(['dist/main.js', 'dist/app.js', 'dist/hello-controller.js'], { splitting: true });
  assert.match(output, /is a bundle, so `scan` finds only[^]*status 200/);
});

it('starts a program whose only class has a short name and is written tightly', async () => {
  const imports = `import { RestController } from 'tymbal'; class C{}; RestController()(C);`;
  project.write({ 'tight/main.js': starting(imports, '') });
  assert.match(await project.node('tight/main.js'), /status 404/);
  await assert.rejects(run(['tight/main.js'], { minify: true }), /--keep-names/);
});

it('warns where a bundle scans files that lie beside it', async () => {
  project.write({
    'beside/guard.js': `import { Interceptor } from 'tymbal'; Interceptor()(class { before() { return false; } });`,
  });
  const output = await run(['entries/forgets.js'], { outdir: project.path('beside') });
  assert.match(output, /is a bundle, so `scan` finds only[^]*status 403/);
});

it('starts a program of one file that is no bundle, though it begins with its own path', async () => {
  const source = `// src/main.ts\nvar __decorate = (this && this.__decorate);\n${starting('', `{ scan: '.' }`)}`;
  project.write({ 'single/main.js': source });
  assert.match(await project.node('single/main.js'), /`scan` found no class outside[^]*status 404/);
});
