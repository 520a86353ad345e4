import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { it } from 'node:test';
import { root } from './support/process.fixture.js';

const core = join(root, 'packages/core');
const list = readFileSync(join(core, 'src/features/index.ts'), 'utf8');
const features = [...list.matchAll(/^export \* from '\.\/(.+)\/index\.js';$/gm)].map(([, name]) => name);
const lineOf = (name) => `export * from './${name}/index.js';\n`;

/** Type-checks a copy of core's source that lacks some features' folders and some lines of the list. */
function checkWithout(t, folders, lines = folders) {
  const copy = mkdtempSync(join(tmpdir(), 'tymbal-features-'));
  t.after(() => rmSync(copy, { recursive: true }));
  cpSync(join(core, 'src'), join(copy, 'src'), {
    recursive: true,
    filter: (path) => !/\.(test|fixture)\.ts$/.test(path),
  });
  symlinkSync(join(root, 'node_modules'), join(copy, 'node_modules'), 'junction');
  // Its `#` names lead to the copy, and not to what has been built.
  const manifest = readFileSync(join(core, 'package.json'), 'utf8');
  writeFileSync(join(copy, 'package.json'), manifest.replaceAll('./dist/', './src/'));
  const config = { extends: join(root, 'tsconfig.base.json'), compilerOptions: { noEmit: true }, include: ['src'] };
  writeFileSync(join(copy, 'tsconfig.json'), JSON.stringify(config));

  for (const name of folders) rmSync(join(copy, 'src/features', name), { recursive: true });
  const shortened = lines.reduce((text, name) => text.replace(lineOf(name), ''), list);
  writeFileSync(join(copy, 'src/features/index.ts'), shortened);

  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  const { status, stdout, stderr } = spawnSync(process.execPath, [tsc], { cwd: copy, encoding: 'utf8' });
  return { status, output: stdout + stderr };
}

// That no feature needs another, so that each can also go alone, is shown by import-direction.test.ts.
it("core compiles once every feature's folder and line are deleted", { timeout: 120_000 }, (t) => {
  assert.ok(features.length > 0);
  assert.deepEqual(checkWithout(t, features), { status: 0, output: '' });
});

it('core does not compile if a line outlives its folder', { timeout: 120_000 }, (t) => {
  const { status, output } = checkWithout(t, features, features.slice(1));
  assert.notEqual(status, 0);
  assert.match(output, /^src\/features\/index\.ts.*Cannot find module/m);
});
