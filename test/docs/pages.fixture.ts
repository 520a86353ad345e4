import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root } from '../support/process.fixture.js';

export const pages = [
  'README.md',
  'CONTRIBUTING.md',
  'SECURITY.md',
  ...readdirSync(join(root, 'docs'), { recursive: true }).map((name) => `docs/${name}`),
]
  .filter((path) => path.endsWith('.md'))
  .map((path) => ({ path, text: readFileSync(join(root, path), 'utf8') }));

/**
 * A page's examples. Every `ts` block is a program, unless its first line is a comment with a file's name: a block of
 * any language so named is written beside the programs, and run only if it is `main.ts` or a test. The `console`
 * blocks after a program hold curl commands, each followed by the body that it prints.
 */
export function examplesOf(text) {
  const files = new Map();
  const programs = [];
  for (const [, language, code] of text.matchAll(/^```(\w*)\n([^]*?)^```$/gm)) {
    const named = /^(?:\/\/|#) ([\w./-]*\.\w+)\n/.exec(code)?.[1];
    const name = named ?? (language === 'ts' ? `example-${programs.length + 1}.ts` : undefined);
    if (name !== undefined) {
      files.set(name, code);
      if (!named || /(^|\/)main\.ts$|\.test\.ts$/.test(name)) programs.push({ name, commands: [] });
    } else if (language === 'console') {
      for (const [, line, output] of code.replaceAll('\\\n', '').matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
        if (line.startsWith('curl ')) programs.at(-1)?.commands.push({ line, output: output.trim() });
      }
    }
  }
  return { files, programs };
}

/** The request that a curl command makes. Knows only the flags that the docs use. */
export function parseCurl(line) {
  const words = [...line.matchAll(/'([^']*)'|(\S+)/g)].map((match) => match[1] ?? match[2]).slice(1);
  const request = { headers: {} };
  while (words.length > 0) {
    const word = words.shift();
    if (word === '-X') request.method = words.shift();
    else if (word === '-H') {
      const [, name, value] = /^([^:]+): *(.*)/.exec(words.shift());
      request.headers[name.toLowerCase()] = value;
    } else if (word === '-d' || word === '--json') {
      request.body = words.shift();
      request.headers['content-type'] ??= word === '-d' ? 'application/x-www-form-urlencoded' : 'application/json';
    } else if (word === '-s' || word === '-N') continue;
    else if (word.startsWith('-')) throw new Error(`The docs test does not know curl's ${word}.`);
    else request.target = word.replace(/^(http:\/\/)?[^/]+/, '') || '/';
  }
  return { method: request.body === undefined ? 'GET' : 'POST', ...request };
}

const outside = Object.keys(JSON.parse(readFileSync(join(root, 'test/outside/package.json'), 'utf8')).dependencies);

/** Whether a page imports libraries that only test/outside installs. The external suite compiles and runs those. */
export function isRecipe({ text }) {
  return outside.some((name) => new RegExp(`^import .* from '${name}['/]`, 'm').test(text));
}

/** Writes the examples of some pages under a folder, and compiles them strictly into `out`. */
export function compileExamples(examples, folder, out) {
  for (const each of [folder, out]) rmSync(each, { recursive: true, force: true });
  for (const { name: page, files } of examples) {
    for (const [name, code] of files) {
      mkdirSync(dirname(join(folder, page, name)), { recursive: true });
      writeFileSync(join(folder, page, name), code);
    }
  }
  const compilerOptions = { noUnusedLocals: false, rootDir: '.', outDir: out };
  writeFileSync(
    join(folder, 'tsconfig.json'),
    JSON.stringify({ extends: join(root, 'tsconfig.base.json'), compilerOptions }),
  );
  const tsc = spawnSync(process.execPath, [join(root, 'node_modules/typescript/bin/tsc'), '-p', folder], {
    encoding: 'utf8',
  });
  assert.equal(tsc.status, 0, tsc.stdout);
}
