import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { checkout, tsc, tsx } from '../packages/core/src/beans/scratch.fixture.js';
import { commonJsProject, program } from './interop.fixture.js';

const { node } = commonJsProject({ 'main.ts': program({ offload: '@Offload()' }) });

test('every package and subpath can be required, and is the module that import gives', async () => {
  const folders = ['.', ...readdirSync(join(checkout, 'packages')).map((name) => `packages/${name}`)];
  const names = folders.flatMap((folder) => {
    const { name, exports = {} } = JSON.parse(readFileSync(join(checkout, folder, 'package.json'), 'utf8'));
    return Object.keys(exports).flatMap((path) => (path.endsWith('.json') ? [] : [name + path.slice(1)]));
  });
  const script = `(async () => {
    for (const name of ${JSON.stringify(names)}) {
      const required = require(name);
      if (Object.entries(await import(name)).every(([key, value]) => required[key] === value)) console.log(name);
    }
  })()`;
  assert.equal(await node('--eval', script), names.join('\n'));
});

test('a CommonJS program type-checks, and runs with a route on the pool', async () => {
  await node(tsc, '--module', 'nodenext', '--noEmit');
  await node(tsc);
  assert.equal(await node('out/main.js'), 'u2 u7 worker');
});

test('under tsx, which would load a second copy, it is refused with the remedy', async () => {
  await assert.rejects(node(...tsx, 'main.ts'), /TYMBAL_LOADED_TWICE\].*\s+.*"type": "module"/);
});
