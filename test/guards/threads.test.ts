import assert from 'node:assert/strict';
import { it } from 'node:test';
import { checkout, scratch } from '../../packages/core/src/beans/scratch.fixture.js';

/** Nothing here but the advice gives a thread a reason to look at the options. */
const parts = `
import { isMainThread } from 'node:worker_threads';
import * as t from 'tymbal';
export const Denied = t.createAnnotation({ name: 'Denied' });
export const on = (type, key, ...all) => all.forEach((one) => one(type.prototype, key, Object.getOwnPropertyDescriptor(type.prototype, key)));
export function declare(place) {
  class Vault { async open() { return isMainThread ? 'main' : 'thread'; } path() { return t.currentRequest().path; } }
  class Maker { make() { return new Vault(); } }
  class Api { constructor(vault) { this.vault = vault; } get() { return this.vault.open(); } local() { return 'local'; } path() { return this.vault.path(); } }
  if (place === 'unmade') { on(Maker, 'make', t.Bean('vault', { scope: 'prototype' })); t.Configuration()(Maker); }
  else if (place === 'made') { on(Maker, 'make', t.Bean('vault')); t.Configuration()(Maker); } else t.Service('vault')(Vault);
  t.Inject('vault')(Api, undefined, 0);
  on(Api, 'get', t.GetMapping('/'), t.Offload(place !== 'method'));
  on(Api, 'path', t.GetMapping('/path'), t.Offload(place !== 'method'));
  on(Api, 'local', t.GetMapping('/local'));
  if (place === 'route') on(Api, 'get', Denied());
  if (['service', 'made', 'unmade', 'method'].includes(place)) on(Vault, 'open', Denied());
  if (place === 'method') on(Vault, 'open', t.Offload());
  if (place === 'elsewhere') { class Other { get() {} } on(Other, 'get', Denied()); t.Service()(Other); }
  if (place === 'unmade') t.Component({ scope: 'prototype' })(Api);
  t.RestController()(Api);
}
export const deny = {
  name: 'deny',
  configure: (app) => app.addAdvice({ decorator: Denied, order: 0, advise: () => () => { throw new t.HttpError(403); } }),
};
export const options = { logger: false, pool: { size: 1 } };
export async function probe(app, path = '/') {
  await app.listen(0, '127.0.0.1');
  const response = await fetch(app.url + path);
  console.log(response.ok ? await response.text() : response.status);
  await app.close();
}`;

function run(place, main, more = {}) {
  const project = scratch({
    'package.json': { type: 'module', dependencies: { tymbal: '*' } },
    'parts.js': parts,
    'classes.js': `import { declare } from './parts.js'; declare('${place}');`,
    'main.js': `import { isMainThread } from 'node:worker_threads'; import { createApp } from 'tymbal';
      import { deny, options, probe } from './parts.js'; import './classes.js'; ${main}`,
    ...more,
  });
  project.link('node_modules/tymbal', checkout);
  return project.node('main.js');
}

const start = (extensions, path = '/') =>
  `await probe(createApp({ ...options, extensions: [${extensions}] }), '${path}');`;

for (const place of ['route', 'service', 'made', 'method']) {
  it(`an extension's advice follows to the pool (${place})`, async () => {
    assert.equal(await run(place, start('deny')), '403');
  });
}

it("advice follows to what a prototype's @Bean method makes, though the start never calls it", async () => {
  assert.equal(await run('unmade', start('deny')), '403');
});

/** The class `Late` is no component, so only the extension can bring it to a thread. */
const adding = (decorate, ...tokens) => `
  import * as t from 'tymbal'; import { Denied, on } from './parts.js';
  class Ping {}
  class Late { async open() { return 'open'; } hear() { throw new t.HttpError(403); } }
  ${decorate};
  class Second { constructor(bean) { this.bean = bean; } get() { return this.bean.publish?.(new Ping()) ?? this.bean.open(); } }
  t.Inject(${tokens.length > 1 ? `'${tokens.at(-1)}'` : 't.EventPublisher'})(Second, undefined, 0);
  on(Second, 'get', t.GetMapping('/second'), t.Offload());
  t.RestController()(Second);
  const late = new Late();
  const adder = { name: 'adder', configure: (app) => ${JSON.stringify(tokens)}.forEach((token) => app.addBean(token, late)) };
  ${start('deny, adder', '/second')}`;

it('an added bean has its advice on a thread that knows it only by its second token', async () => {
  assert.equal(await run('none', adding(`on(Late, 'open', Denied())`, 'first', 'second')), '403');
});

it("an added bean's listener hears an event that is published on a thread", async () => {
  assert.equal(await run('none', adding(`on(Late, 'hear', t.EventListener(Ping))`, 'late')), '403');
});

it('advice follows where a function of another module makes the application', async () => {
  const app = `import { createApp } from 'tymbal'; import { deny, options } from './parts.js';
    export const build = () => createApp({ ...options, extensions: [deny] });`;
  const main = `import { build } from './app.js'; await probe(build());`;
  assert.equal(await run('route', main, { 'app.js': app }), '403');
});

it('advice that no thread needs does not run the entry module again', async () => {
  assert.equal(await run('elsewhere', `if (!isMainThread) throw new Error('again'); ${start('deny')}`), 'thread');
});

it("an extension that adds nothing to the beans is not configured for another's advice", async () => {
  const once = `{ name: 'once', configure() { if (!isMainThread) throw new Error('twice'); } }`;
  assert.equal(await run('route', start(`${once}, deny`)), '403');
});

it("an extension's trackRequests holds on the pool", async () => {
  const tracking = `{ name: 'tracking', configure: (app) => app.trackRequests() }`;
  assert.equal(await run('none', start(tracking, '/path')), '/path');
});

for (const place of ['route', 'made']) {
  it(`the start is refused if a thread would lack the advice (${place})`, async () => {
    await assert.rejects(
      run(place, start('...(isMainThread ? [deny] : [])')),
      /TYMBAL_POOL_FAILED.*(Api.get|Vault.open) would run without the advice of the extension deny/,
    );
  });
}

it('the start is refused if a thread would have only a part of the advice', async () => {
  const twice = `{ name: 'twice', configure(app) { deny.configure(app); if (isMainThread) deny.configure(app); } }`;
  await assert.rejects(run('route', start(twice)), /Api.get would run without the advice of the extension twice/);
});

it('the start is refused if a thread finds another application of the same module', async () => {
  const main = `await (await createApp({ ...options, components: [] }).start()).close(); ${start('deny')}`;
  await assert.rejects(run('route', main), /TYMBAL_POOL_FAILED.*without the advice of the extension deny/);
});
