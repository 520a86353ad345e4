import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { ownSource, parseSource } from '../../packages/cli/src/new/source.js';
import { checkout, scratch } from '../../packages/core/src/beans/scratch.fixture.js';
import { linkedProject, tymbal } from './project.fixture.js';

const read = (path) => JSON.parse(readFileSync(path, 'utf8'));
const own = read(join(checkout, 'package.json'));

test('help and the version succeed, and bad usage exits with 2', async (t) => {
  const { root } = scratch();
  assert.deepEqual(await tymbal(t, root, '--version'), { code: 0, stdout: `${own.version}\n`, stderr: '' });
  assert.match((await tymbal(t, root, '--help')).stdout, /new .*dev .*routes .*openapi /s);
  assert.match((await tymbal(t, root, 'new', '--help')).stdout, /^Usage: tymbal new .*--no-install/s);
  for (const args of [[], ['constructor'], ['new'], ['dev', '--x'], ['routes', 'a', 'b'], ['new', 'a', '--from=b']]) {
    const { code, stdout, stderr } = await tymbal(t, root, ...args);
    assert.deepEqual([code, stdout], [2, ''], args.join(' '));
    assert.match(stderr, /^tymbal: .*Usage:/s);
  }
  assert.equal((await tymbal(t, root, 'dev')).code, 1);
  assert.deepEqual(readdirSync(root), []);
});

test('new by name asks for the versions that Tymbal is tested with, and never overwrites', async (t) => {
  const { root, path, write } = scratch();
  const args = ['new', 'My Shop', '--from', '^0.1.0', '--no-install'];
  assert.equal((await tymbal(t, root, ...args)).code, 0);
  const { name, dependencies, devDependencies } = read(path('My Shop/package.json'));
  const { tymbal: version, ...others } = { ...dependencies, ...devDependencies };
  assert.deepEqual([name, version], ['my-shop', '^0.1.0']);
  for (const [each, range] of Object.entries(others)) assert.equal(range, own.devDependencies[each], each);

  write({ 'My Shop/README.md': 'mine' });
  const again = await tymbal(t, root, ...args);
  assert.equal(again.code, 1);
  assert.match(again.stderr, /not an empty folder/);
  assert.equal(readFileSync(path('My Shop/README.md'), 'utf8'), 'mine');
});

test('git URLs become specifiers that npm reads as git', () => {
  assert.equal(parseSource('https://example.invalid/a/b#v1').value, 'git+https://example.invalid/a/b#v1');
  assert.equal(parseSource('git@example.invalid:a/b.git').value, 'git+ssh://git@example.invalid:a/b.git');
  assert.equal(parseSource('https://example.invalid/b.tgz').value, 'https://example.invalid/b.tgz');
});

test('the default source is where the command came from, and never a guess', () => {
  const { path, write, root } = scratch({ 'a.tgz': '' });
  const from = (resolved) => {
    write({ 'node_modules/.package-lock.json': { packages: { 'node_modules/tymbal': { resolved } } } });
    return ownSource({ name: 'tymbal', version: '0.1.0', folder: path('node_modules/tymbal') }).value;
  };
  assert.equal(from('file:a.tgz'), path('a.tgz'));
  assert.equal(from('git+file:///a#1234'), 'git+file:///a#1234');
  assert.equal(from('https://example.invalid/tymbal/-/tymbal-0.1.0.tgz'), '^0.1.0');
  for (const unknown of [undefined, 'file:gone.tgz']) assert.throws(() => from(unknown), /--from/);
  assert.deepEqual(ownSource({ name: 'tymbal', version: '0.1.0', folder: root }), { kind: 'folder', value: root });
});

test("test passes the project's own test, and fails with a failing one", async (t) => {
  const { root, write } = linkedProject();
  assert.match((await tymbal(t, root, 'test')).stdout, /pass 1\n.*fail 0/);
  write({ 'src/deep/bad.test.ts': 'throw new Error("no");' });
  assert.equal((await tymbal(t, root, 'test')).code, 1);
});
