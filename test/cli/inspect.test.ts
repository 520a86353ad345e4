import assert from 'node:assert/strict';
import { existsSync, rmSync } from 'node:fs';
import { test } from 'node:test';
import { controller, linkedProject, tymbal } from './project.fixture.js';

const main = `
import { writeSync } from 'node:fs';
import { createApp, Service } from 'tymbal';
@Service()
class Database { constructor() { throw new Error('A bean was built'); } }
console.log('noise');
writeSync(1, 'raw noise');
setInterval(() => {}, 1000);
const app = createApp({ scan: '.', openapi: { title: 'Shop' } });
app.log.info('logged noise');
await app.listen();
throw new Error('It went past listen');`;

test('routes and openapi print only the result, from fresh output, with no bean built', async (t) => {
  const files = { 'src/main.ts': main, 'src/old.ts': controller('old', "''"), 'dist/notes.txt': 'mine' };
  const { root, path } = linkedProject(files);
  const { code, stdout, stderr } = await tymbal(t, root, 'routes');
  assert.equal(stdout, 'GET  /hello/:name  HelloController.greet\nGET  /old          Controller_old.get\n', stderr);
  assert.equal(code, 0);
  assert.match(stderr, /raw noise.*logged noise/s);

  rmSync(path('src/old.ts'));
  const document = JSON.parse((await tymbal(t, root, 'openapi', 'src/main.ts')).stdout);
  assert.deepEqual([document.info.title, Object.keys(document.paths)], ['Shop', ['/hello/{name}']]);
  assert.ok(existsSync(path('dist/notes.txt')));
});

test('a program that hands app.handler to its own server is stopped there', async (t) => {
  const source = `import { createApp } from 'tymbal'; createApp({ scan: '.' }).handler; process.exit(3);`;
  const { stdout, stderr } = await tymbal(t, linkedProject({ 'src/main.ts': source }).root, 'routes');
  assert.match(stdout, /hello/, stderr);
});

for (const [problem, files, message] of [
  ['a type error', { 'src/a.ts': controller('a', '1') }, /a\.ts.*TS2322/],
  ['a duplicate', { 'src/a.ts': controller('a', "''"), 'src/b.ts': controller('a', "''") }, /TYMBAL_\w+.*GET \/a/s],
  ['no application', { 'src/main.ts': 'export {};' }, /does not start an application/],
]) {
  test(`${problem} exits with 1 and is named`, async (t) => {
    const { code, stdout, stderr } = await tymbal(t, linkedProject(files).root, 'routes');
    assert.deepEqual([code, stdout], [1, '']);
    assert.match(stderr, message);
  });
}
