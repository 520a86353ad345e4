import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path/posix';
import { it } from 'node:test';
import { root } from './support/process.fixture.js';

/** Each module of a package, with what it imports. A relative specifier is resolved from `src`. */
function modulesOf(name) {
  const source = join(root, 'packages', name, 'src');
  const files = readdirSync(source, { recursive: true }).filter((path) => /(?<!\.test|\.fixture)\.c?ts$/.test(path));
  return files.map((file) => {
    const text = readFileSync(join(source, file), 'utf8');
    const imports = [...text.matchAll(/(?:^(?:import|export) (type )?(?:[^;']*? from )?|\bimport\()'([^']+)'/gm)].map(
      ([, type, specifier]) => ({
        isType: type !== undefined,
        specifier,
        target: specifier.startsWith('.') ? join(dirname(file), specifier) : undefined,
      }),
    );
    return { file, text, imports };
  });
}

const partOf = (path) => path.split('/')[0].replace(/\.c?[jt]s$/, '');
const core = modulesOf('core');

/** Lowest first. */
const parts = [
  'base',
  'schema',
  'config',
  'beans',
  'web',
  'offload',
  'extension',
  'features',
  'app',
  'testing',
  'inspect',
];

it('core has its eleven parts, and each imports only those below it, types included', () => {
  const entries = ['index', 'libraries', 'strict'];
  assert.deepEqual([...new Set(core.map(({ file }) => partOf(file)))].sort(), [...parts, ...entries].sort());
  for (const { file, imports } of core.filter((module) => !entries.includes(partOf(module.file)))) {
    for (const { target } of imports.filter((each) => each.target !== undefined)) {
      const rank = parts.indexOf(partOf(target));
      assert.ok(rank >= 0 && rank <= parts.indexOf(partOf(file)), `${file} imports ${target}`);
    }
  }
});

it('a feature uses only names that a user can import', () => {
  const published = core.find(({ file }) => file === 'index.ts');
  const indexes = [...published.text.matchAll(/^export \* from '\.\/(.+)';$/gm)].map(([, path]) => path);
  const features = core.filter(({ file }) => partOf(file) === 'features');
  assert.ok(features.length > 30);
  for (const { file, imports } of features) {
    for (const { specifier, target } of imports) {
      if (target === undefined)
        assert.ok(!specifier.startsWith('#') || specifier === '#http', `${file} imports ${specifier}`);
      else if (partOf(target) !== 'features') assert.ok(indexes.includes(target), `${file} imports ${target}`);
      // Modules that lie beside the features' folders are helpers under the same rule.
      else
        assert.ok(
          file === 'features/index.ts' || dirname(target) === 'features' || dirname(target) === dirname(file),
          `${file} imports ${target}`,
        );
    }
  }
});

it("only schema/ knows zod's insides", () => {
  const knowing = core.filter(({ text }) => /\b_zod\b|'zod\/v4\/core'/.test(text)).map(({ file }) => partOf(file));
  assert.deepEqual([...new Set(knowing)], ['schema']);
});

/** The packages that each may import at run time. */
const allowed = { http: [], core: ['http'], ioc: [], cli: [], nats: ['core'], native: [] };

for (const name of readdirSync(join(root, 'packages'))) {
  it(`the imports of ${name} point one way`, () => {
    const edges = new Map();
    for (const { file, imports } of modulesOf(name)) {
      for (const { specifier, target } of imports.filter(({ isType }) => !isType)) {
        const other = /^(?:@tymbal\/|#)(\w+)(?:\/|$)/.exec(specifier)?.[1];
        assert.ok(!(other in allowed) || allowed[name].includes(other), `${file} imports ${specifier}`);
        if (target === undefined) continue;
        const [from, to] = [partOf(file), partOf(target)];
        assert.notEqual(to, '..', `${file} reaches out of its package`);
        if (from !== to) edges.set(from, (edges.get(from) ?? new Set()).add(to));
      }
    }
    assert.ok(edges.size > 0);
    const cleared = new Set();
    const follow = (chain) => {
      for (const next of edges.get(chain.at(-1)) ?? []) {
        assert.ok(!chain.includes(next), `These folders import each other: ${[...chain, next].join(' -> ')}`);
        if (!cleared.has(next)) follow([...chain, next]);
      }
      cleared.add(chain.at(-1));
    };
    for (const folder of edges.keys()) follow([folder]);
  });
}
