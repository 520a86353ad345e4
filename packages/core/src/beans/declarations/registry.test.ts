import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { callerUrl } from '../../base/metadata/call-site.js';
import { findByOrigin, isComponent, loadedComponents, optionsOf, originOf, registerComponent } from './registry.js';
import { checkout, scratch, tsc, tsx } from '../scratch.fixture.js';

test('a second registration merges, and keeps its place', () => {
  class First {}
  class Second extends First {}
  registerComponent(First, { name: 'one' });
  assert.equal(isComponent(Second), false);
  registerComponent(Second);
  registerComponent(First, { name: undefined, scope: 'prototype' });
  assert.deepEqual(optionsOf(First), { name: 'one', scope: 'prototype' });
  assert.deepEqual(loadedComponents().slice(-2), [First, Second]);
});

test('an origin tells namesakes apart', () => {
  const twins = [class Twin {}, class Twin {}];
  for (const twin of twins) registerComponent(twin);
  assert.deepEqual(originOf(twins[1]!), { url: import.meta.url, name: 'Twin', ordinal: 1 });
  assert.deepEqual(
    twins.map((twin) => findByOrigin(structuredClone(originOf(twin)))),
    twins,
  );
});

test('callerUrl names the caller, and leaves stack traces as they were', () => {
  const callee = (): unknown => callerUrl(callee);
  const { prepareStackTrace, stackTraceLimit } = Error;
  assert.equal(callee(), import.meta.url);
  assert.deepEqual([Error.prepareStackTrace, Error.stackTraceLimit], [prepareStackTrace, stackTraceLimit]);
});

for (const type of ['module', 'commonjs']) {
  const project = scratch({
    'package.json': { type },
    'tsconfig.json': {
      compilerOptions: {
        module: 'NodeNext',
        experimentalDecorators: true,
        importHelpers: true,
        noCheck: true,
        outDir: 'out',
      },
      include: ['*.ts'],
    },
    'composed.ts': `import { registerComponent } from 'beans/registry.js';
      export const Repository = () => (type: any) => { [type].forEach((each) => registerComponent(each)); };`,
    'users.ts': `import { Repository } from './composed.js';
      @Repository() export class Users {}`,
    'main.ts': `import { originOf } from 'beans/registry.js';
      import { Repository } from './composed.js';
      import { Users } from './users.js';
      ${type === 'module' ? 'await null;' : ''}
      @Repository() class Local {}
      console.log(JSON.stringify([originOf(Users), originOf(Local)]));`,
  });
  project.link('node_modules/beans', fileURLToPath(new URL('.', import.meta.url)));
  project.link('node_modules/tslib', join(checkout, 'node_modules/tslib'));
  const expected = (users: string, main: string) => [
    { url: project.url(users), name: 'Users', ordinal: 0 },
    { url: project.url(main), name: 'Local', ordinal: 0 },
  ];

  test(`the origin is the declaring module: ${type}, tsc with tslib`, async () => {
    await project.node(tsc);
    assert.deepEqual(JSON.parse(await project.node('out/main.js')), expected('out/users.js', 'out/main.js'));
  });

  test(`the origin is the declaring module: ${type}, tsx`, async () => {
    assert.deepEqual(JSON.parse(await project.node(...tsx, 'main.ts')), expected('users.ts', 'main.ts'));
  });
}
