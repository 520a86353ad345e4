import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { startDev } from './dev.fixture.js';
import { bin, linkedProject } from './project.fixture.js';

const controller = `
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { GetMapping, RestController } from 'tymbal';
import copied from './copied.json' with { type: 'json' };
import { word } from '../lib/outer.js';

const required = createRequire(import.meta.url)('../lib/required.json');

@RestController()
export class Words {
  @GetMapping('/words') words(): string {
    writeFileSync('src/state.json', String(Date.now()));
    return [copied.word, word, required.word].join();
  }
}`;

test('dev restarts for the JSON and JavaScript that the program imports, and for no other', async (t) => {
  const { root, write } = linkedProject({
    'src/words.ts': controller,
    'src/copied.json': '{ "word": "a" }',
    'lib/outer.d.ts': 'export const word: string;',
    'lib/outer.js': "export { word } from './inner.mjs';",
    'lib/inner.mjs': "export const word = 'a';",
    'lib/required.json': '{ "word": "a" }',
  });
  const dev = await startDev(t, bin, root);
  const save = (files, pattern?) => dev.after(() => write(files), pattern);
  const words = async () => (await dev.get('/words')).text;
  await dev.after(() => {});

  await save({ 'src/copied.json': '{ "word": ' }, /does not compile/);
  await save({ 'src/copied.json': '{ "word": "b" }' });
  assert.equal(await words(), 'b,a,a');
  await save({ 'lib/inner.mjs': "export { word } from './missing.js';" }, /ended \(exit code 1\)/);
  await save({ 'lib/missing.js': "export const word = 'b';" });
  assert.equal(await words(), 'b,b,a');
  await save({ 'lib/required.json': '{ "word": "b" }' });
  assert.equal(await words(), 'b,b,b');

  write({ 'public/page.js': '' });
  await setTimeout(2000);
  assert.equal(dev.output.match(/Restarting/g).length, 4, dev.output);
});
