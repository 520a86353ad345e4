import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Validator } from '@seriousme/openapi-schema-validator';
import { checkout } from '../../packages/core/src/beans/scratch.fixture.js';
import { launch } from '../support/process.fixture.js';
import { clientProject, program } from '../agreement/client.fixture.js';
import { pack, project } from './project.fixture.js';

const client = `
import createClient from 'openapi-fetch';
import type { paths } from './api.js';

const api = createClient<paths>({ baseUrl: process.argv[2] });
const added = await api.POST('/demo/books', { body: { title: 'Emma', year: 1815 } });
const found = await api.GET('/demo/books/{id}', { params: { path: { id: added.data!.id } } });
const missing = await api.GET('/demo/books/{id}', { params: { path: { id: 99 } } });
const greeted = await api.GET('/demo/routeAction/getUser', { params: { query: { id: 1, name: 'Ann' } } });
console.log(found.data?.title.toUpperCase(), missing.error?.status, greeted.data?.greeting);
`;

test('a client typed from the document compiles and calls the demo, and a wrong call does not compile', async (t) => {
  const cwd = join(checkout, 'examples/demo-app');
  const demo = await launch(t, [join(checkout, 'build/examples/demo-app/src/main.js')], { cwd }).listening();
  const [, origin] = await demo.printed(/curl '(http:\/\/[^/]+)/);
  const document = (await demo.send('GET', '/demo/openapi.json')).json;
  const folder = project(client);
  folder.write({ 'openapi.json': document });
  assert.deepEqual(await new Validator().validate(document), { valid: true });

  // The generator uses the compiler's JavaScript API, which TypeScript 7 does not have.
  await folder.npm('install', '--save-dev', 'typescript@5', 'openapi-typescript@7', 'openapi-fetch@0.17');
  folder.write({
    'generate.js': `
    import { readFileSync, writeFileSync } from 'node:fs';
    import generate, { astToString } from 'openapi-typescript';
    writeFileSync('api.d.ts', astToString(await generate(JSON.parse(readFileSync('openapi.json', 'utf8')))));`,
  });
  await folder.node('generate.js');
  await folder.compile();
  assert.equal(await folder.node('out/main.js', origin), 'EMMA 404 Hello, Ann!');

  folder.write({ 'main.ts': client.replace('year: 1815', "year: '1815'") });
  await assert.rejects(folder.compile(), /Type 'string' is not assignable to type 'number'/);
});

test('our client compiles under TypeScript 5, and another generator reads the same application rightly', async (t) => {
  const folder = project(`
    import type { components, paths } from './api.js';
    type Upload = paths['/echo/upload']['post']['requestBody']['content']['multipart/form-data'];
    export const upload: Upload = { files: [new Blob([])], note: '' };
    export const book: components['schemas']['BookInput'] = { id: '1', title: '', added: '', price: '', tags: [] };`);
  const server = await launch(t, [program]).listening();
  const document = (await server.send('GET', '/openapi.json')).json;
  // That generator's parser crashes on any property that is named `valueOf`.
  delete document.paths[Object.keys(document.paths).find((path) => path.endsWith('/odd'))];
  folder.write({ 'openapi.json': document });
  await folder.npm('install', '--save-dev', 'typescript@5', 'openapi-typescript@7');
  // That generator leaves it to a `transform` to say what a binary string is.
  folder.write({
    'generate.js': `
    import { readFileSync, writeFileSync } from 'node:fs';
    import generate, { astToString } from 'openapi-typescript';
    import ts from 'typescript';
    const transform = ({ type, format }) =>
      type === 'string' && format === 'binary' ? ts.factory.createTypeReferenceNode('Blob') : undefined;
    writeFileSync('api.ts', astToString(await generate(JSON.parse(readFileSync('openapi.json', 'utf8')), { transform })));`,
  });
  await folder.node('generate.js');
  // That generator copies descriptions into comments as they are.
  folder.write({ 'api.ts': readFileSync(folder.path('api.ts'), 'utf8').replaceAll('@ts-expect-error', '') });
  await folder.compile();
  const ours = await clientProject();
  for (const host of ['node', 'browser']) await ours.compile(host, folder.path('node_modules/typescript/bin/tsc'));
});

test('without swagger-ui-dist the document is served, and the log and the page say what to install', async () => {
  const folder = project(`
    import { createApp } from 'tymbal';
    const app = await createApp({ openapi: true }).listen(0);
    for (const path of ['/openapi.json', '/docs']) console.log(await (await fetch(app.url + path)).text());
    await app.close();`);
  await folder.npm('install', await pack(checkout, '--ignore-scripts'));
  await folder.compile();
  const output = await folder.node('out/main.js');
  assert.match(output, /"openapi":"3\.1\.0"/);
  assert.match(output, /"level":40.*npm install swagger-ui-dist/);
  assert.match(output, /<p>.*npm install swagger-ui-dist/);
});
