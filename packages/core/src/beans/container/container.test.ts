import assert from 'node:assert/strict';
import { test } from 'node:test';
import { check, prepare, started } from './container.fixture.js';
import { Component, Inject, Service } from '../declarations/decorators.js';
import { PrototypeBeanFactory } from '../factories/prototype-factory.js';

abstract class Store {}
@Service()
class Disk extends Store {}
@Service('fast')
class Memory extends Store {}
@Service()
class Orders {
  constructor(readonly store: Store) {}
}
@Service()
class Shop {
  constructor(readonly orders: Orders) {}
}

test('a class token finds a subclass, and a string a name', async () => {
  assert.ok((await started([Orders, Disk])).get(Orders).store instanceof Disk);
  const container = await started([Disk, Memory]);
  assert.ok(container.get('fast') instanceof Memory);
  assert.ok(container.get('disk') instanceof Disk);
  assert.throws(() => container.get(Store), { code: 'TYMBAL_AMBIGUOUS_BEAN' });
});

test('the very class wins over a subclass, and a bean may wrap another of its kind', async () => {
  @Service()
  class Cached extends Disk {
    constructor(readonly inner: Store) {
      super();
    }
  }
  const container = await started([Cached, Disk]);
  assert.equal(container.get(Disk).constructor, Disk);
  assert.equal(container.get(Cached).inner.constructor, Disk);
});

test('a missing bean comes with the whole chain, whatever the order', () => {
  assert.deepEqual(check(Orders, Shop), [
    "TYMBAL_MISSING_BEAN No bean matches Store, for the parameter 'store' of Orders (Shop -> Orders -> Store).",
  ]);
  assert.match(check(Shop)[0]!, /not listed in `components`/);
});

test('every problem is reported at once, and nothing is built', async () => {
  let built = 0;
  @Service()
  class Sound {
    id = ++built;
  }
  @Service()
  class Hen {
    constructor(@Inject('egg') _egg: unknown) {}
  }
  @Service()
  class Egg {
    constructor(_hen: Hen) {}
  }
  @Service()
  class Selfish {
    constructor(@Inject('selfish') _self: unknown) {}
  }
  const components = [Sound, Hen, Egg, Selfish, Orders, Disk, Memory];
  assert.deepEqual(check(...components).sort(), [
    `TYMBAL_AMBIGUOUS_BEAN Several beans match Store, for the parameter 'store' of Orders (Orders -> Store): Disk ("disk"), Memory ("fast").`,
    'TYMBAL_BEAN_CYCLE These beans need each other: Hen -> Egg -> Hen.',
    'TYMBAL_BEAN_CYCLE These beans need each other: Selfish -> Selfish.',
  ]);
  await assert.rejects(started(components), { name: 'StartupError' });
  assert.equal(built, 0);
});

test('wrong declarations are named', () => {
  @Component({ scope: 'request' as never, name: 'fast' })
  class Wrong {}
  assert.deepEqual(check(Memory, undefined as never, Wrong, Memory), [
    'TYMBAL_INVALID_BEAN components[1] is undefined, not a class.',
    "TYMBAL_INVALID_BEAN The scope of Wrong is 'request', not 'singleton' or 'prototype'.",
    'TYMBAL_INVALID_BEAN Memory and Wrong are both named "fast".',
  ]);
});

test('builds in dependency order; with roots, only what they need', async () => {
  const built: string[] = [];
  class Noted {
    id = built.push(this.constructor.name);
  }
  @Component({ scope: 'singleton' })
  class Low extends Noted {}
  @Component({ scope: 'singleton' })
  class High extends Noted {
    constructor(readonly low: Low) {
      super();
    }
  }
  @Component({ scope: 'singleton' })
  class Apart extends Noted {}
  @Component({ scope: 'prototype' })
  class OnDemand extends Noted {}

  await started([High, OnDemand, Apart, Low]);
  assert.deepEqual(built.splice(0), ['Low', 'High', 'Apart']);
  await started([High, OnDemand, Apart, Low], undefined, { roots: [High] });
  assert.deepEqual(built, ['Low', 'High']);
});

test('a provider made before the start works after it; the factory is closed once', async () => {
  let closed = 0;
  const factory = Object.assign(new PrototypeBeanFactory(), { close: () => void closed++ });
  const { container } = prepare([Disk], { factory });
  const provide = container.provider(Disk);
  assert.throws(provide, /has not started/);
  await container.start();
  assert.ok(provide() instanceof Disk);
  await Promise.all([container.close(), container.close()]);
  assert.equal(closed, 1);
});

test('a factory that supplies nothing stops the start', async () => {
  await assert.rejects(started([Orders, Disk], { register() {}, get() {}, close() {} }), /no instance of Disk/);
});
