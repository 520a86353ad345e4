import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { test } from 'node:test';

type Manifest = Record<string, Record<string, string> | undefined>;

const rootUrl = import.meta.resolve('tymbal/package.json');
const read = (path: string): Manifest => JSON.parse(readFileSync(new URL(path, rootUrl), 'utf8'));
const packages = readdirSync(new URL('packages', rootUrl)).map((name) => read(`packages/${name}/package.json`));

function thirdParty(manifests: Manifest[], field: string): string[] {
  const entries = manifests.flatMap((manifest) => Object.entries(manifest[field] ?? {}));
  return [...new Set(entries.map(([name, range]) => `${name}@${range}`))]
    .filter((entry) => !entry.startsWith('@tymbal/'))
    .sort();
}

// The starter carries a copy of each package, so it must ask for just what they ask for.
for (const field of ['dependencies', 'peerDependencies']) {
  test(`the starter's ${field} are the union of the packages' third-party ones`, () => {
    const starter = Object.entries(read('package.json')[field]!).map(([name, range]) => `${name}@${range}`);
    assert.deepEqual(starter.sort(), thirdParty(packages, field));
  });
}
