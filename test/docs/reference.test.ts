import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import * as tymbal from 'tymbal';
import { defaultLimits } from '../../packages/core/src/base/limits.js';
import { root } from '../support/process.fixture.js';
import { pages } from './pages.fixture.js';

const source = (path) => readFileSync(join(root, 'packages/core/src', path), 'utf8');
const page = (name) => pages.find(({ path }) => path === `docs/reference/${name}.md`).text;
const found = (text, pattern) => [...new Set([...text.matchAll(pattern)].map((match) => match[1]))].sort();
const rows = (text) => found(text, /^\| `(\w+)/gm);
const featureIndexes = found(source('features/index.ts'), /^export \* from '\.\/(.+)\.js';$/gm).map(
  (path) => `features/${path}.ts`,
);

function members(path, name) {
  const [, body] = new RegExp(`^export interface ${name}\\b[^]*?{\\n([^]*?)^}`, 'm').exec(source(path));
  return found(body, /^ {2}(?:readonly )?(\w+)\??[:(]/gm);
}

it('lists every option of createApp, limit and pool option, and no other', () => {
  const [options, limits, pool] = page('options').split(/^## (?:Limits|The worker pool)$/m);
  const declared = [
    ...members('app/options/options.ts', 'AppOptions'),
    ...featureIndexes.flatMap((path) => found(source(path), /^ {4}readonly (\w+)\?:/gm)),
  ];
  assert.deepEqual(rows(options), declared.sort());
  assert.deepEqual(rows(pool), members('offload/pool/pool-options.ts', 'PoolOptions'));
  const units = { '': 1, KiB: 1024, MiB: 1024 ** 2, s: 1000 };
  const defaults = [...limits.matchAll(/^\| `(\w+)` +\| ([\d,]+) (\w*)/gm)].map(([, name, number, unit]) => [
    name,
    Number(number.replaceAll(',', '')) * units[unit],
  ]);
  assert.deepEqual(Object.fromEntries(defaults), { ...defaultLimits });
});

it('gives every configuration key that the framework reads', () => {
  const code = readdirSync(join(root, 'packages/core/src'), { recursive: true })
    .filter((path) => /^(app|config)\/(?!.*\.(test|fixture)\.).*\.ts$/.test(path))
    .concat(featureIndexes)
    .map(source)
    .join('\n');
  // The fields of these two groups are held to their declarations above.
  const keys = (text) =>
    found(text, /[`'](server\.(?!limits|pool)[a-z.-]+|logging\.\w+|tymbal\.(?:profiles|schedules))[`']/g);
  assert.deepEqual(keys(page('options')), keys(code));
});

it('lists every decorator', () => {
  const decorators = Object.entries(tymbal)
    .filter(([name, value]) => /^[A-Z]/.test(name) && typeof value === 'function' && !String(value).startsWith('class'))
    .map(([name]) => name);
  assert.deepEqual(found(page('decorators'), /^\| \[`@(\w+)/gm), decorators.sort());
});

it('lists every member of RequestContext', () => {
  assert.deepEqual(rows(page('request-context')), members('web/request/request-context.ts', 'RequestContext'));
});
