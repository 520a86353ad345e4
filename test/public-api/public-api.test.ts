import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { it } from 'node:test';
import { root } from '../support/process.fixture.js';
import { describeApi } from './declarations.fixture.js';

const manifestOf = (folder) => JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8'));
const records = join(root, 'test/public-api');
const entries = readdirSync(join(root, 'packages')).flatMap((name) =>
  Object.entries(manifestOf(`packages/${name}`).exports)
    .filter(([, target]) => target.types !== undefined)
    .map(([subpath, { types }]) => ({ name: name + subpath.slice(1), file: join(root, 'packages', name, types) })),
);
const recordOf = (name) => `${name.replace('/', '-')}.txt`;

for (const { name, file } of entries) {
  it(`@tymbal/${name} has the API on record, and no \`any\` in it`, () => {
    const api = describeApi(file);
    if (process.env.UPDATE_API) writeFileSync(join(records, recordOf(name)), api);
    // A released name must keep working. If this change only adds, record it with `UPDATE_API=1 npm test -- public-api`.
    assert.equal(api, readFileSync(join(records, recordOf(name)), 'utf8'));
    assert.doesNotMatch(api.replace(/'[^'\n]*'/g, ''), /\bany\b/);
  });
}

/** Each name and each line of a declaration, with the declaration that it is in. */
function linesOf(record) {
  let owner;
  return record.split('\n').map((line) => {
    if (/^[a-z]/.test(line)) owner = /^(?:abstract )?\w+ ([\w$]+)/.exec(line)[1];
    return `${owner}: ${line.trim()}`;
  });
}

it('has only grown since each release', () => {
  // Released lines whose successors take or give all that they did. test/released compiles against each.
  const widened = readFileSync(join(records, 'released/widened.list'), 'utf8').split('\n').filter(Boolean);
  const lost = readdirSync(join(records, 'released'), { recursive: true })
    .filter((name) => name.endsWith('.txt'))
    .flatMap((name) => {
      const now = new Set(linesOf(readFileSync(join(records, basename(name)), 'utf8')));
      return linesOf(readFileSync(join(records, 'released', name), 'utf8')).filter((line) => !now.has(line));
    });
  assert.deepEqual([...new Set(lost)].sort(), widened.sort());
});

it('has lost no entry point', () => {
  const recorded = readdirSync(records).filter((name) => name.endsWith('.txt'));
  assert.deepEqual(entries.map(({ name }) => recordOf(name)).sort(), recorded.sort());
});

it('gives the same names through the starter', async () => {
  const twins = {
    '.': 'core',
    './http': 'http',
    './testing': 'core/testing',
    './inspect': 'core/inspect',
    './nats': 'nats',
    './postgres': 'postgres',
    './strict': 'core/strict',
  };
  assert.deepEqual(Object.keys(manifestOf('.').exports).sort(), [...Object.keys(twins), './package.json'].sort());
  // Joining modules renames a class that shares its name, and errors are known by theirs.
  const shapeOf = async (specifier) =>
    Object.entries(await import(specifier)).map(([name, value]) => [name, value.name]);
  for (const [subpath, twin] of Object.entries(twins)) {
    assert.deepEqual(await shapeOf(`tymbal${subpath.slice(1)}`), await shapeOf(`@tymbal/${twin}`));
  }
});
