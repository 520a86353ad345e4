import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { it } from 'node:test';
import { root } from './support/process.fixture.js';

/** The packages that each may import at run time. Types do not count, here or below. */
const allowed = { http: [], core: ['http'], ioc: [], cli: ['core'], nats: ['core'] };

for (const name of readdirSync(join(root, 'packages'))) {
  it(`the imports of ${name} point one way`, () => {
    const source = join(root, 'packages', name, 'src');
    const edges = new Map();
    for (const file of readdirSync(source, { recursive: true }).filter((path) =>
      /(?<!\.test|\.fixture)\.c?ts$/.test(path),
    )) {
      const text = readFileSync(join(source, file), 'utf8');
      for (const [, specifier] of text.matchAll(/(?:^(?:import|export) (?!type )[^;]*?from |import\()'([^']+)'/gm)) {
        const other = /^@tymbal\/(\w+)/.exec(specifier)?.[1];
        assert.ok(other === undefined || allowed[name].includes(other), `${file} imports ${specifier}`);
        if (!specifier.startsWith('.')) continue;
        const [from, to] = [file, join(dirname(file), specifier)].map((path) =>
          path.split(sep)[0].replace(/\.c?[jt]s$/, ''),
        );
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
