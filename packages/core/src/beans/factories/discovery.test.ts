import assert from 'node:assert/strict';
import { test } from 'node:test';
import { chooseFactory } from './discovery.js';
import { PrototypeBeanFactory } from './prototype-factory.js';
import { scratch } from '../scratch.fixture.js';

const factoryClass = (name: string) => `class { name = '${name}'; register() {} get() {} close() {} }`;
const factoryPackage = (
  name: string,
  folder = `node_modules/${name}`,
  source = `export default ${factoryClass(name)}`,
) => ({
  [`${folder}/package.json`]: { name, exports: {}, tymbal: { beanFactory: './lib/factory.mjs' } },
  [`${folder}/lib/factory.mjs`]: source,
});
const manifest = (...names: string[]) => ({
  name: 'app',
  dependencies: Object.fromEntries(names.map((name) => [name, '1'])),
});
const choose = (files: Record<string, string | object>) => chooseFactory(undefined, scratch(files).url('dist/main.js'));

test('only a listed dependency counts, and the reason names those that are not installed', async () => {
  const { name, reason } = await choose({
    'package.json': { ...manifest('plain', 'gone'), devDependencies: { other: '1' } },
    'node_modules/plain/package.json': { name: 'plain' },
    ...factoryPackage('other'),
  });
  assert.equal(name, 'prototype');
  assert.match(reason, /no dependency in .*package\.json declares one \(not installed: gone\)/);
});

test("finds a factory past a byte-order mark, a folder's type marker, closed exports and pnpm's links", async () => {
  const store = 'node_modules/.pnpm/one@1/node_modules/@acme/one';
  const project = scratch({
    'apps/shop/package.json': `\uFEFF${JSON.stringify(manifest('@acme/one'))}`,
    'apps/shop/dist/package.json': { type: 'module' },
    ...factoryPackage('@acme/one', store),
  });
  project.link('node_modules/@acme/one', project.path(store));
  const base = project.url('apps/shop/dist/main.js');
  const [first, second] = [await chooseFactory(undefined, base), await chooseFactory(undefined, base)];
  assert.equal(first.name, '@acme/one');
  assert.match(first.reason, /shop.package\.json depends on @acme\/one/);
  assert.notEqual(first.factory, second.factory);
});

test('takes a factory compiled to CommonJS, named by an exported subpath', async () => {
  const { name } = await choose({
    'package.json': manifest('old'),
    'node_modules/old/package.json': {
      name: 'old',
      exports: { './beans': './lib.js' },
      tymbal: { beanFactory: './beans' },
    },
    'node_modules/old/lib.js': `exports.__esModule = true; exports.default = ${factoryClass('old')}`,
  });
  assert.equal(name, 'old');
});

test('two factories conflict unless the option decides; the starter and @tymbal/ioc are one', async () => {
  const packages = { ...factoryPackage('tymbal'), ...factoryPackage('@tymbal/ioc'), ...factoryPackage('other') };
  assert.equal((await choose({ 'package.json': manifest('tymbal', '@tymbal/ioc'), ...packages })).name, 'tymbal');
  const base = scratch({ 'package.json': manifest('tymbal', 'other'), ...packages }).url('main.js');
  await assert.rejects(chooseFactory(undefined, base), {
    code: 'TYMBAL_FACTORY_CONFLICT',
    message: /tymbal and other/,
  });

  const instance = new PrototypeBeanFactory();
  assert.equal((await chooseFactory(instance, base)).factory, instance);
  assert.equal((await chooseFactory(PrototypeBeanFactory, base)).name, 'prototype');
  assert.equal((await chooseFactory('prototype', base)).name, 'prototype');
});

test('what is no factory is refused, with the cause', async () => {
  const code = 'TYMBAL_INVALID_FACTORY';
  const sources = {
    'export const x = 1': /bad is not a class/,
    'export default class { get() {} }': /lacks register, close/,
    'throw new Error("at import")': /bad cannot be loaded: at import/,
    'export default class { constructor() { throw new Error("at new"); } }': /could not be built: at new/,
  };
  for (const [source, message] of Object.entries(sources)) {
    await assert.rejects(choose({ 'package.json': manifest('bad'), ...factoryPackage('bad', undefined, source) }), {
      code,
      message,
    });
  }
  const pointless = { 'node_modules/bad/package.json': { name: 'bad', tymbal: { beanFactory: './absent.js' } } };
  await assert.rejects(choose({ 'package.json': manifest('bad'), ...pointless }), { code, message: /no such module/ });
  await assert.rejects(choose({ 'package.json': '{' }), { code, message: /Cannot read .*package\.json/ });
  await assert.rejects(chooseFactory('singleton' as never, undefined), { code, message: /'singleton'/ });
});
