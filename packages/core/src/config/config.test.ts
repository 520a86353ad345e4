import assert from 'node:assert/strict';
import { test } from 'node:test';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { load, says } from './config.fixture.js';

const withYaml = async (text, env = {}, args = []) => (await load({ 'application.yaml': text }, { env, args })).read;

test('keys are relaxed', async () => {
  for (const read of [
    await withYaml('shop: {page-size: 5}'),
    await withYaml('shop.pageSize: 5'),
    await withYaml('', { SHOP_PAGE_SIZE: '5' }),
    await withYaml('', { SHOP_PAGESIZE: ' 5 ' }),
  ]) {
    assert.equal(read('shop.page-size', Number), 5);
    assert.equal(read('shop.pageSize', mini.int()), 5);
    assert.deepEqual(read('shop', z.object({ pageSize: z.int() })), { pageSize: 5 });
  }
  const read = await withYaml('', { SHOP_PAGESIZE: '5', SHOP_PAGE_SIZE: '6' });
  assert.throws(() => read('shop.page-size', Number), says(/SHOP_PAGESIZE and .*SHOP_PAGE_SIZE/, /more than once/));
});

test('an object merges its sources at any depth, and unrelated variables break nothing', async () => {
  const schema = z.strictObject({
    db: z.strictObject({ url: z.string(), pool: z.object({ max: z.int(), idle: z.int().default(3) }) }),
    tls: z.object({ cert: z.string() }).optional(),
    cache: z.object({ on: z.boolean().default(true) }),
  });
  const env = { SHOP: 'x', SHOP_DB_POOL_MAX: '9', SHOP_SERVICE_HOST: 'x', SHOP_TLS_X: 'x', SHOP_DB_URL_FILE: 'x' };
  const read = await withYaml('shop:\n  db:\n    url: u\n    pool.max: 1', env);
  assert.deepEqual(read('shop', schema), { db: { url: 'u', pool: { max: 9, idle: 3 } }, cache: { on: true } });
  const misspelt = await withYaml('shop:\n  db:\n    url: u\n    uri: hunter2', env);
  assert.throws(() => misspelt('shop', schema), says(/shop\.db\.uri, from .*yaml:4\. The schema has no such key/));
});

test('a list is replaced whole', async () => {
  const list = async (env, args = []) => (await withYaml('ids: [1, 2, 3]', env, args))('ids', z.array(z.int()));
  assert.deepEqual(await list({ IDS_OTHER: 'x' }), [1, 2, 3]);
  assert.deepEqual(await list({ IDS: '4, 5' }), [4, 5]);
  assert.deepEqual(await list({ IDS: '' }), []);
  assert.deepEqual(await list({ IDS_1: '7', IDS_0: '6' }), [6, 7]);
  assert.deepEqual(await list({ IDS: '4' }, ['--ids[0]=8']), [8]);
  await assert.rejects(list({ IDS_1: '7' }), says(/IDS_1/, /from 0/));
  await assert.rejects(list({ IDS: '[1,2]' }), says(/without brackets/));
  await assert.rejects(list({ IDS: '1,hunter2' }), says(/ids\[1\], from the environment variable IDS/));
  const read = await withYaml('to: [{host: a, port: 1}]', { TO_0_HOST: 'b', IPS: '[::1],[::2]' });
  assert.deepEqual(read('to', z.array(z.object({ host: z.string(), port: z.int().optional() }))), [{ host: 'b' }]);
  assert.deepEqual(read('ips', z.set(z.string())), new Set(['[::1]', '[::2]']));
  assert.deepEqual(read('ips', z.tuple([z.string(), z.string()])), ['[::1]', '[::2]']);
});

test('a record merges by name, and keeps names as written', async () => {
  const read = await withYaml(
    'rates: {example.com: 1, EUR: 2}\ndbs: {mainDb: {url: a, max: 1}}',
    { RATES_EUR: '3', RATES_X_Y: '4', DBS_MAIN_DB_MAX: '2', DBS_READ_ONLY_URL: 'b', DBS_SERVICE_HOST: 'x' },
    ['--rates.example.org=5'],
  );
  assert.deepEqual(read('rates', z.record(z.string(), z.int())), {
    'example.com': 1,
    EUR: 3,
    'x-y': 4,
    'example.org': 5,
  });
  assert.deepEqual(read('dbs', z.record(z.string(), z.object({ url: z.string(), max: z.int().optional() }))), {
    mainDb: { url: 'a', max: 2 },
    'read-only': { url: 'b' },
  });
});

test('unions, intersections, pipes and recursion', async () => {
  const store = z.discriminatedUnion('kind', [
    z.object({ kind: z.literal('disk'), path: z.string() }),
    z.object({ kind: z.literal('memory'), size: z.int() }),
  ]);
  const read = await withYaml(
    'a: {kind: disk, path: p}\nb: {kind: memory, size: x}\nc: {kind: hunter2}\nn: 8\nt: {t: {}}',
    {
      A_KIND: 'memory',
      A_SIZE: '2',
      B: 'false',
      J: '{"x":1}',
    },
  );
  assert.deepEqual(read('a', store), { kind: 'memory', size: 2 });
  assert.throws(() => read('b', store), says(/b\.size, from .*yaml:2/));
  assert.throws(() => read('c', store), says(/c\.kind, .*disk.*memory/));
  assert.equal(read('b', z.union([z.object({ kind: z.string() }), z.literal(false)])), false);
  assert.equal(read('n', z.union([z.string(), z.int()])), 8);
  assert.equal(
    read(
      'n',
      z.int().transform((n) => n * 2),
    ),
    16,
  );
  assert.deepEqual(
    read(
      'j',
      z.preprocess((text) => JSON.parse(text as string), z.object({ x: z.int() })),
    ),
    { x: 1 },
  );
  assert.deepEqual(read('a', z.object({ path: z.string() }).and(z.object({ size: z.int() }))), { path: 'p', size: 2 });
  const tree = z.object({ t: z.lazy(() => tree).optional() });
  assert.deepEqual(read('t', tree), { t: {} });
});

test('missing, blank and null values', async () => {
  const read = await withYaml('a:\nb: 1\ng: {x: 1}', { B: '', C: '' });
  assert.equal(read('a', z.int().default(2)), 2);
  assert.equal(read('a', z.int().nullable()), null);
  assert.equal(read('a', String, true), undefined);
  assert.equal(read('a', z.int().default(2), true), 2);
  assert.equal(read('b', Number), 1);
  assert.equal(read('c', String), '');
  assert.throws(() => read('g', String), says(/not a list or a group/));
  assert.throws(() => read('b', z.object({ x: z.int().optional() })), says(/Expected a group/));
  assert.throws(() => read('b', Object), says(/needs a schema/));
  assert.throws(
    () => read('shop', z.object({ pageSize: z.int(), name: z.string() })),
    says(/\[TYMBAL_MISSING_CONFIG\] Shop needs shop\.page-size.*SHOP_PAGE_SIZE/, /shop\.name/),
  );
});

test('no schema can put a value into an error', async () => {
  const read = await withYaml('db:\n  password: hunter2');
  for (const schema of [
    z.int(),
    z.url(),
    z.enum(['a']),
    z.string().min(20, { error: (issue) => `${issue.input} is short` }),
    z.string().superRefine((text, context) => context.addIssue({ code: 'custom', message: text, path: [text] })),
    z.string().transform((text) => new URL(text)),
    z.string().transform((text) => JSON.parse(text)),
    z.string().refine(async (text) => Promise.reject(new Error(text))),
    z.union([z.int(), z.boolean()]),
  ]) {
    assert.throws(() => read('db', z.object({ password: schema })), says(/Shop cannot use db.*, from .*yaml:2/));
  }
  assert.throws(() => read('db.password', z.string().min(20)), says(/at least 20 characters/));
  assert.throws(() => read('db.password', z.string().length(3)), says(/exactly 3 characters/));
  assert.throws(
    () =>
      read(
        'db.password',
        z.string().refine(() => false, 'Choose a better one'),
      ),
    says(/a better one/),
  );
});
