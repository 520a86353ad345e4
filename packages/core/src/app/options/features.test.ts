import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { root } from '../../../../../test/support/process.fixture.js';
import { Diagnostics } from '../../base/errors/startup-error.js';
import { features, loadFeatures } from './features.js';
import { checkOptionNames } from './option-names.js';

const nothing = () => undefined;
const namesOf = (loaded) => loaded.map(({ extension }) => extension.name);

it('enters every option that a feature declares, once', () => {
  const folder = join(root, 'packages/core/src/features');
  const declared = readdirSync(folder, { recursive: true })
    .filter((path) => /^[^/]+\/index\.ts$/.test(path))
    .flatMap((path) => [...readFileSync(join(folder, path), 'utf8').matchAll(/^ {4}readonly (\w+)\?:/gm)])
    .map(([, name]) => name);
  assert.ok(declared.length > 0);
  assert.deepEqual(features.flatMap(({ option }) => option ?? []).sort(), declared.sort());
});

it('loads what is on in the order of the list, whatever the order of the options', async () => {
  const always = namesOf(await loadFeatures('main', {}, nothing));
  const options = { cors: true, compression: false, accessLog: true, trustProxy: 1, health: undefined };
  const loaded = namesOf(await loadFeatures('main', options, nothing));
  assert.deepEqual(
    loaded.filter((name) => !always.includes(name)),
    ['trustProxy', 'accessLog', 'cors'],
  );
});

it("leaves the main thread's own features out of a thread", async () => {
  const main = namesOf(await loadFeatures('main', {}, nothing));
  const thread = namesOf(await loadFeatures('thread', {}, nothing));
  for (const name of ['websocket', 'pub-sub']) assert.ok(main.includes(name) && !thread.includes(name), name);
  assert.ok(thread.includes('transactions'));
});

it('lets configuration turn a feature on, unless the code turns it off', async () => {
  const listAt = (key) => ({ 'server.trust-proxy': ['1'], 'server.cors.origin': ['https://a.example'] })[key];
  const turnedOn = async (options, read) =>
    namesOf(await loadFeatures('main', options, read)).filter((name) => name === 'trustProxy' || name === 'cors');
  assert.deepEqual(await turnedOn({}, listAt), ['trustProxy', 'cors']);
  assert.deepEqual(await turnedOn({ trustProxy: false, cors: false }, listAt), []);
  assert.deepEqual(await turnedOn({}, (key) => (key === 'server.trust-proxy' ? ['false'] : undefined)), []);
});

it("knows a feature's option by its name, and reports a misspelt one", () => {
  const diagnostics = new Diagnostics();
  checkOptionNames({ cors: true, rateLimit: false }, diagnostics);
  assert.equal(diagnostics.any, false);
  checkOptionNames({ ratelimit: false }, diagnostics);
  assert.throws(() => diagnostics.throwIfAny(), /createApp has no option "ratelimit"/);
});
