import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { root } from './support/process.fixture.js';

const packages = join(root, 'packages');
const sources = readdirSync(packages).flatMap((name) =>
  readdirSync(join(packages, name, 'src'), { recursive: true })
    .filter((path) => /(?<!\.test|\.fixture)\.c?ts$/.test(path))
    .map((path) => ({
      file: `${name}/${path.replaceAll('\\', '/')}`,
      text: readFileSync(join(packages, name, 'src', path), 'utf8'),
    })),
);

function filesWith(pattern) {
  const files = sources.filter(({ text }) => pattern.test(text)).map(({ file }) => file);
  return files.sort();
}

it('one file reads the types that the compiler emits', () => {
  assert.deepEqual(filesWith(/['"`]design:/), ['core/base/metadata/emitted-types.ts']);
});

it("only schema/ reads zod's definitions", () => {
  const readers = filesWith(/\b(?:_zod|definitionOf|DefinitionOf)\b|\._?def\b/);
  assert.ok(readers.includes('core/schema/shape.ts'));
  assert.deepEqual(
    readers.filter((file) => !file.startsWith('core/schema/')),
    [],
  );
});

it("a function's source is read only for names and defaults, and to recognise a bundle", () => {
  assert.deepEqual(filesWith(/Function\.prototype\.toString|\/\^\(?(?:class|async|function)\b/), [
    'core/base/metadata/bundling.ts',
    'core/base/metadata/source-parameters.ts',
    'core/beans/recipes/field-initialiser.ts',
  ]);
});
