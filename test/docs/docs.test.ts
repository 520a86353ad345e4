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
    name: basename(path, '.md'),
    cwd: join(folder, basename(path, '.md')),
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

it('has no broken link, and the README lists every page', () => {
  for (const { path, text } of pages) {
    for (const [, link] of text.matchAll(/\]\((?!https?:)([^)#]+)/g)) {
      assert.ok(existsSync(join(root, dirname(path), link)), `${path} links to ${link}`);
    }
    assert.ok(path === 'README.md' || pages[0].text.includes(`(${path})`), `The README does not list ${path}`);
  }
});
