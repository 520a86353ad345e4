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

const LIST = 'features/index.ts';
const REGISTRY = 'features/registry.js';
const textOf = (path) => core.find(({ file }) => file === path).text;
const listedIn = (path) => [...textOf(path).matchAll(/^export \* from '\.\/(.+)';$/gm)].map(([, target]) => target);
const codeOf = (text) => text.replace(/\/\*[^]*?\*\/|^\s*\/\/.*/gm, '');
/** The feature whose folder a path is in. Modules that lie beside the folders are helpers, and have none. */
const featureOf = (path) => /^features\/([^/]+)\//.exec(path)?.[1];
const featureModules = core.filter(({ file }) => partOf(file) === 'features' && file !== LIST);
const isIndex = (path) => /^features\/[^/]+\/index\.[jt]s$/.test(path);

/** The imports of some modules that a rule does not allow. */
function forbidden(modules, isAllowed) {
  return modules.flatMap(({ file, imports }) =>
    imports.filter((each) => !isAllowed(each, file)).map(({ specifier }) => `${file} imports ${specifier}`),
  );
}

it('the list has one line for each folder of features/, and nothing else', () => {
  const folders = new Set(featureModules.flatMap(({ file }) => featureOf(file) ?? []));
  const lines = [...folders].map((name) => `export * from './${name}/index.js';`);
  assert.ok(folders.size > 0);
  assert.deepEqual(codeOf(textOf(LIST)).trim().split('\n').sort(), lines.sort());
});

it('a feature or a helper uses only names that a user can import, its own folder and the helpers', () => {
  const published = listedIn('index.ts').filter((path) => partOf(path) !== 'features');
  const isAllowed = ({ specifier, target }, file) => {
    if (target === undefined) return specifier === '#http' || !/^(#|@tymbal\/|tymbal\b)/.test(specifier);
    if (partOf(target) !== 'features') return published.includes(target);
    // Only the list imports an index, since the order in which they are first imported is that of the features.
    if (target === 'features/index.js' || isIndex(target)) return false;
    if (target === REGISTRY) return isIndex(file);
    return featureOf(target) === undefined || featureOf(target) === featureOf(file);
  };
  assert.deepEqual(forbidden(featureModules, isAllowed), []);
  const hiding = featureModules.filter(({ text }) => /\bimport\((?!'[^']+'\))/.test(codeOf(text)));
  assert.deepEqual(
    hiding.map(({ file }) => file),
    [],
  );
});

it('the rest of core knows only the list and the registry', () => {
  const others = core.filter(({ file }) => partOf(file) !== 'features');
  const isAllowed = ({ target = '' }) =>
    partOf(target) !== 'features' || ['features/index.js', REGISTRY].includes(target);
  assert.deepEqual(forbidden(others, isAllowed), []);
});

it('no helper names what a feature exports', () => {
  const lists = featureModules
    .filter(({ file }) => isIndex(file))
    .flatMap(({ text }) => [...text.matchAll(/^export (?:type )?\{([^}]*)\}/gm)]);
  const names = new Set(lists.flatMap(([, list]) => list.match(/\b[A-Z]\w+/g) ?? []));
  assert.ok(names.size > 0);
  const helpers = featureModules.filter(({ file }) => featureOf(file) === undefined);
  const named = helpers.flatMap(({ file, text }) =>
    [...new Set(codeOf(text).match(/\w+/g))].filter((word) => names.has(word)).map((word) => `${file} names ${word}`),
  );
  assert.deepEqual(named, []);
});

it("only schema/ knows zod's insides", () => {
  const knowing = core.filter(({ text }) => /\b_zod\b|'zod\/v4\/core'/.test(text)).map(({ file }) => partOf(file));
  assert.deepEqual([...new Set(knowing)], ['schema']);
});

/** The packages that each may import at run time. */
const allowed = { http: [], core: ['http'], ioc: [], cli: [], nats: ['core'], postgres: ['core'], native: [] };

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
