import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { send } from '../support/client.fixture.js';
import { launch, root } from '../support/process.fixture.js';
import { compileExamples, examplesOf, isRecipe, pages, parseCurl } from './pages.fixture.js';

const folder = join(root, 'build/docs');
const runner = fileURLToPath(new URL('./runner.fixture.js', import.meta.url));
// DOCS=uploads checks only the pages whose path has that word.
const examples = pages
  .filter((page) => page.path.includes(process.env.DOCS ?? '') && !isRecipe(page))
  .map(({ path, text }) => ({
    path,
    name: path.replace(/\W/g, '-'),
    cwd: join(folder, path.replace(/\W/g, '-')),
    ...examplesOf(text),
  }));

it('compiles every example', () => compileExamples(examples, folder, `${folder}-out`));

describe('the examples run', { concurrency: 2 }, () => {
  for (const { path, cwd, programs } of examples) {
    for (const { name, commands } of programs) {
      it(`${path}: ${name}`, async (t) => {
        const file = join(`${folder}-out`, basename(cwd), name.replace(/ts$/, 'js'));
        if (name.endsWith('.test.ts')) {
          const test = launch(t, [file], { cwd });
          return assert.equal(await test.exited, 0, test.output);
        }
        const [, port] = await launch(t, [runner, file], { cwd }).printed(/example ran, port (\w+)/);
        for (const { line, output } of commands) {
          const { method, target, ...request } = parseCurl(line);
          assert.equal((await send(Number(port), method, target, request)).text.trim(), output, line);
        }
      });
    }
  }
});

it('has no link to a missing file or heading, and the index lists every page', () => {
  const headingsOf = (text) =>
    [...text.matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const textOf = (wanted) => pages.find(({ path }) => path === wanted).text;
  for (const { path, text } of pages) {
    for (const [, file, anchor] of text.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)) {
      const target = file ? join(dirname(path), file) : path;
      assert.ok(existsSync(join(root, target)), `${path} links to ${file}`);
      assert.ok(!anchor || headingsOf(textOf(target)).includes(anchor), `${path} links to ${file}#${anchor}`);
    }
    if (/^docs\/.+\//.test(path))
      assert.ok(textOf('docs/README.md').includes(`(${path.slice(5)})`), `The index lacks ${path}`);
  }
});
