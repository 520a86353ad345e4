import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inspect } from 'node:util';
import { z } from 'zod';
import { load, says } from './config.fixture.js';

test('each source wins over those before it', async () => {
  const { read } = await load(
    {
      'application.yaml':
        'k: {a: base, b: base, c: base, d: base, e: base, f: base, g: base}\ntymbal.profiles: [one, two]',
      'application-one.json': '{"k": {"b": "one", "c": "one"}}',
      'application-two.properties': 'k.c=two\nk.d=two',
      '.env': 'K_D=dotenv\nK_E=dotenv',
    },
    { env: { K_E: 'env', K_F: 'env' }, args: ['--k.f=x', '--k.f=arg', '--k.g=arg'], values: { 'k.g': 'value' } },
  );
  const expected = { a: 'base', b: 'one', c: 'two', d: 'dotenv', e: 'env', f: 'arg', g: 'value' };
  assert.deepEqual(read('k', z.record(z.string(), z.string())), expected);
  assert.equal(process.env['K_D'], undefined);
});

test('profiles come from the option, else from the key', async () => {
  const files = { 'application.yml': 'tymbal:\n  profiles: file' };
  const profiles = async (options) => (await load(files, options)).config.profiles;
  assert.deepEqual(await profiles({}), ['file']);
  assert.deepEqual(await profiles({ env: { TYMBAL_PROFILES: 'a, b,a' } }), ['a', 'b']);
  assert.deepEqual(await profiles({ env: { TYMBAL_PROFILES: '' } }), []);
  assert.deepEqual(await profiles({ args: ['--tymbal.profiles=c'] }), ['c']);
  assert.deepEqual(await profiles({ profiles: [], args: ['--tymbal.profiles=c'] }), []);
  await assert.rejects(profiles({ env: { TYMBAL_PROFILES: '../hunter2' } }), says(/variable TYMBAL_PROFILES/));
  await assert.rejects(profiles({ profiles: 'dev' }), says(/must be a list/));
  await assert.rejects(
    load({ 'application-a.yaml': 'tymbal.profiles: b' }, { profiles: ['a'] }),
    says(/a\.yaml:1 sets/),
  );
});

test('PORT stands for server.port, below SERVER_PORT of the same source', async () => {
  const port = async (dotenv, env) =>
    (await load({ 'application.yaml': 'server.port: 1', '.env': dotenv }, { env })).read('server.port', Number);
  assert.equal(await port('PORT=2', {}), 2);
  assert.equal(await port('SERVER_PORT=3\nPORT=2', {}), 3);
  assert.equal(await port('SERVER_PORT=3', { PORT: '4' }), 4);
  assert.equal(await port('', { SERVER_PORT: '5', PORT: '4' }), 5);
  assert.equal(await port('', { SERVER_PORT: '', PORT: '', SERVER_PORT_80_TCP: 'tcp://10.0.0.1:80' }), 1);
  await assert.rejects(port('', { SERVER_PORT: 'tcp://10.0.0.1:80' }), says(/variable SERVER_PORT\b/, /Kubernetes/));
});

test("others' arguments are ignored, but a key without = is not", async () => {
  const { read, config } = await load({}, { args: ['run', '-v', '--watch', '--a.b=x=y', '--a.c', '1', '--', '--d=1'] });
  assert.equal(read('a.b', String), 'x=y');
  assert.deepEqual([config.has('a'), config.has('watch'), config.has('d')], [true, false, false]);
  assert.throws(() => read('a.c', Number), says(/--a\.c=value/));
});

test('values given in code keep their types', async () => {
  const values = { a: { when: new Date(5), big: 2n ** 70n, limit: Infinity, list: [1, 2], none: undefined } };
  const { read } = await load({}, { values });
  assert.deepEqual(read('a', z.unknown()), { when: new Date(5), big: 2n ** 70n, limit: Infinity, list: [1, 2] });
  assert.equal(read('a.limit', Number), Infinity);
  await assert.rejects(load({}, { values: { a: { b() {} } } }), says(/a\.b must be/));
  await assert.rejects(load({}, { values: { '__proto__.a': 1 } }), says(/not allowed/));
});

test('two formats of one file, and a folder that is missing, are refused', async () => {
  await assert.rejects(load({ 'application.yaml': '', 'application.json': '{}' }), says(/yaml and .*json exist/));
  await assert.rejects(load({}, { folder: 'no-such-folder' }), says(/no-such-folder, which is not a folder/));
});

test('logging the configuration shows no value', async () => {
  const { config } = await load({}, { env: { TOKEN: 'hunter2' } });
  assert.doesNotMatch(inspect(config, { depth: null }) + JSON.stringify(config), /hunter2/);
});
