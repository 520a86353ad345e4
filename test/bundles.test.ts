import assert from 'node:assert/strict';
import { test } from 'node:test';
import { build, type BuildOptions } from 'esbuild';
import { scratch } from '../packages/core/src/beans/scratch.fixture.js';
import { commonJsProject, program } from './interop.fixture.js';

const banner = { js: `const require = (await import('node:module')).createRequire(import.meta.url);` };
const external = { packages: 'external' } as const;
const minified = { minify: true, keepNames: true };

/** A full bundle runs in a folder of its own, where there is nothing else to load. */
async function run(source: string, options: BuildOptions) {
  const project = commonJsProject({ 'main.ts': source });
  const home = options.packages === 'external' ? project : scratch();
  const outfile = home.path(options.format === 'esm' ? 'app.mjs' : 'app.cjs');
  const entryPoints = [project.path('main.ts')];
  await build({ entryPoints, outfile, bundle: true, platform: 'node', logLevel: 'silent', ...options });
  return home.node(outfile);
}

for (const format of ['esm', 'cjs'] as const) {
  const full = format === 'esm' ? { format, banner } : { format };

  test(`${format}: with external packages everything runs, the pool included`, async () => {
    assert.equal(await run(program({ offload: '@Offload()' }), { format, ...external, ...minified }), 'u2 u7 worker');
  });

  test(`${format}: a full bundle runs alone`, async () => {
    assert.equal(await run(program(), format === 'esm' ? full : { ...full, ...minified }), 'u2 u7 main');
  });

  test(`${format}: a full bundle refuses the pool, scan and inferred names at start-up`, async () => {
    await assert.rejects(
      run(program({ offload: '@Offload()', name: '', options: `scan: '.'` }), full),
      /BUNDLED\] `scan`[^]*BUNDLED\] Parameter 3[^]*@Offload cannot.*\s+.*--packages=external/,
    );
  });
}

test('an ES module bundle without require names the banner', async () => {
  await assert.rejects(run(program(), { format: 'esm' }), /Error: Tymbal is in an ES module bundle.*--banner:js/);
});

test('names that a bundler has changed are refused', async () => {
  const source = program({ name: '' });
  assert.equal(await run(source, external), 'u2 u7 main');
  await assert.rejects(run(source, { ...external, minify: true }), /--keep-names[^]*BUNDLED\] Parameter 3/);
  await assert.rejects(run(`${source} export const amount = 1;`, external), /BUNDLED\] Parameter 3 \(amount2\)/);
});

test('a bundle of core does not guess its bean factory', async () => {
  await assert.rejects(run(program({ from: '@tymbal/core' }), {}), /BUNDLED\].*Set `beanFactory`/);
  const source = program({ from: '@tymbal/core', options: 'beanFactory' });
  assert.equal(await run(`import beanFactory from '@tymbal/ioc'; ${source}`, {}), 'u2 u7 main');
});
