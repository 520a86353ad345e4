import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { aspectContract } from '../aspects/aspect-contract.fixture.js';
import type { StartupError } from '../../base/errors/startup-error.js';
import type { BeanFactory } from './bean-factory.js';
import { started } from '../container/container.fixture.js';
import { Component, Service } from '../declarations/decorators.js';
import type { BeanScope } from '../definition.js';
import { injectionContract } from '../container/injection-contract.fixture.js';
import { lifecycleContract } from '../container/lifecycle-contract.fixture.js';

/** What must hold under every bean factory. They differ only in the scope of a bean that declares none. */
export function factoryContract(Factory: new () => BeanFactory, defaultScope: BeanScope) {
  @Service()
  class Plain {}
  @Component({ scope: 'singleton' })
  class Shared {}
  @Component({ scope: 'prototype' })
  class Fresh {}
  @Component({ scope: 'prototype' })
  class User {
    constructor(
      readonly plain: Plain,
      readonly shared: Shared,
      readonly fresh: Fresh,
    ) {}
  }
  const start = () => started([User, Plain, Shared, Fresh], new Factory());

  describe(Factory.name, () => {
    injectionContract(Factory);
    lifecycleContract(Factory);
    aspectContract(Factory);

    test(`a bean without a scope is a ${defaultScope}, however it is reached`, async () => {
      const container = await start();
      const provide = container.provider(Plain);
      const instances = [provide(), provide(), container.get(Plain), container.get('plain'), container.get(User).plain];
      assert.ok(instances.every((instance) => instance instanceof Plain));
      assert.equal(new Set(instances).size, defaultScope === 'singleton' ? 1 : 5);
    });

    test('an explicit scope is kept', async () => {
      const container = await start();
      const [first, second] = [container.get(User), container.get(User)];
      assert.equal(first.shared, second.shared);
      assert.equal(first.shared, container.get(Shared));
      assert.notEqual(first.fresh, second.fresh);
    });

    test('applications share nothing, and one outlives the other', async () => {
      const [one, other] = [await start(), await start()];
      assert.notEqual(one.get(Plain), other.get(Plain));
      assert.notEqual(one.get(Shared), other.get(Shared));
      const provide = one.provider(Shared);
      await one.close();
      assert.throws(provide, /Shared is not available: the application is closed/);
      assert.ok(other.get(User).plain instanceof Plain);
    });

    test('a class that is not listed is never built', async () => {
      const container = await started([Shared], new Factory());
      assert.throws(() => container.get(Plain), { code: 'TYMBAL_MISSING_BEAN' });
    });

    test("a constructor's error is the cause, once, and dependants are not built", async () => {
      const failure = new Error('no database', { cause: new Error('refused') });
      @Service()
      class Broken {
        constructor() {
          throw failure;
        }
      }
      @Service()
      class Dependant {
        constructor(readonly broken: Broken) {}
      }
      await assert.rejects(started([Dependant, Broken], new Factory()), (error: StartupError) => {
        assert.equal(error.code, 'TYMBAL_BEAN_FAILED');
        assert.equal(error.cause, failure);
        assert.deepEqual(
          error.problems.map(({ message }) => message),
          ['Broken could not be built: no database'],
        );
        return true;
      });
    });

    test('a bean with `dispose` or `then` is an ordinary bean', async () => {
      const calls: string[] = [];
      @Service()
      class Odd {
        dispose = () => calls.push('dispose');
        // oxlint-disable-next-line no-thenable
        then = () => calls.push('then');
      }
      const container = await started([Odd], new Factory());
      assert.ok(container.get(Odd) instanceof Odd);
      await container.close();
      assert.deepEqual(calls, []);
    });

    test('a closed factory supplies nothing', async () => {
      const factory = new Factory();
      const { definitions } = await started([Plain], factory);
      assert.ok(factory.get(definitions[0]!) instanceof Plain);
      await factory.close();
      assert.throws(() => factory.get(definitions[0]!), /closed/);
    });
  });
}
