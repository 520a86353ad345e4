import assert from 'node:assert/strict';
import { test } from 'node:test';
import { z } from 'zod';
import type { BeanFactory } from '../factories/bean-factory.js';
import { Bean, Configuration } from '../declarations/configuration.js';
import { assertProblems, configOf, prepare, started } from './container.fixture.js';
import { Component, Inject, InjectAll, Service } from '../declarations/decorators.js';
import { PostConstruct } from '../declarations/lifecycle.js';
import { activeComponents, Profile } from '../declarations/profiles.js';
import { ConfigurationProperties, Value } from '../declarations/value-decorators.js';

export function injectionContract(Factory: new () => BeanFactory) {
  const PAY = Symbol('pay');
  abstract class Pay {}
  @Component({ tokens: [PAY] })
  class Cash extends Pay {}
  @Component({ tokens: [PAY], primary: true })
  class Card extends Pay {}
  class Pool {
    constructor(readonly url: string) {}
  }

  test('fields, lists, optional beans and a primary', async () => {
    @Service
    class Till {
      @Inject() pay!: Pay;
      @InjectAll(PAY) every!: Pay[];
      @InjectAll('none') none!: unknown[];
      @Inject('absent', { optional: true }) absent?: string;
      @Inject('absent') kept = 'initial';
      seen: unknown;
      @PostConstruct
      look() {
        this.seen = this.pay;
      }
    }
    @Service()
    class Child extends Till {}
    const till = (await started([Child, Cash, Card], new Factory())).get(Child);
    assert.ok(till.seen instanceof Card);
    assert.deepEqual(
      [till.every, till.none, till.absent, till.kept],
      [[new Cash(), new Card()], [], undefined, 'initial'],
    );
  });

  test('@Bean methods are injected and awaited, and run once unless they are prototypes', async () => {
    @Configuration
    class Beans {
      @Bean(Pool)
      async pool(@Value('db.url') url: string, @Inject('zero') zero: number, cash: Cash) {
        await null;
        return new Pool(`${url} ${zero} ${cash.constructor.name}`);
      }
      @Bean('zero') none() {
        return 0;
      }
      @Bean cache(): Map<string, string> {
        return new Map();
      }
      @Bean(Set, { scope: 'prototype' }) fresh() {
        return new Set();
      }
    }
    const container = await started([Beans, Cash], new Factory(), { config: configOf({ 'db.url': 'here' }) });
    assert.equal(container.get(Pool).url, 'here 0 Cash');
    assert.equal(container.get(Pool), container.get('pool'));
    assert.equal(container.get(Map), container.get('cache'));
    assert.notEqual(container.get(Set), container.get(Set));
  });

  test('settings reach parameters, fields and properties', async () => {
    @ConfigurationProperties('shop', z.object({ pageSize: z.int(), name: z.string().default('corner') }))
    class Properties {
      pageSize!: number;
      name!: string;
    }
    @Service()
    class Shop {
      @Value('shop.open') open: boolean = true;
      @Value('absent') kept: number = 7;
      constructor(
        @Value('shop.page-size', z.int()) readonly size: number,
        @Value('absent') readonly fallback: string = 'default',
      ) {}
    }
    const config = configOf({ 'shop.page-size': '5', 'shop.open': 'false' });
    const container = await started([Shop, Properties], new Factory(), { config });
    assert.deepEqual({ ...container.get(Shop) }, { size: 5, fallback: 'default', open: false, kept: 7 });
    assert.deepEqual({ ...container.get(Properties) }, { pageSize: 5, name: 'corner' });
  });

  test('problems of settings, methods and beans come together', () => {
    // @ts-expect-error The field cannot hold a number.
    @ConfigurationProperties('shop', z.object({ size: z.int() }))
    class Properties {
      size!: string;
    }
    @Configuration()
    class Wrong {
      // @ts-expect-error The field cannot hold a number.
      @Value('a', z.int()) a!: string;
      @Value('b') b = 1;
      @Inject() pool!: Pool;
      // @ts-expect-error The parameter cannot hold a number.
      constructor(@Value('shop.size', z.int()) _size: string) {}
      @Bean() async late() {
        return 1;
      }
      stray(@Inject(Pool) _pool: Pool) {}
    }
    assertProblems(
      prepare([Properties, Wrong], { factory: new Factory(), config: configOf({ 'shop.size': 'x' }) }).problems,
      /INVALID_CONFIG Properties/,
      /field 'b' of Wrong needs a schema/,
      /Wrong\.stray has a parameter with @Inject/,
      /INVALID_CONFIG Wrong\._size/,
      /MISSING_CONFIG Wrong\.a /,
      /NO_TOKEN Wrong\.late is async/,
      /MISSING_BEAN .*field 'pool' of Wrong/,
    );
  });

  test('profiles choose beans, and a missing one names its profile', async () => {
    @Profile('live', 'stage')
    class Real extends Pay {}
    @Configuration()
    class Fakes {
      @Profile('!live') @Bean(Pay) fake() {
        return new Cash();
      }
      @Bean(Pool, { profile: 'live' }) pool() {
        return new Pool('');
      }
    }
    const under = (...profiles: string[]) =>
      started([Real, Fakes], new Factory(), { config: configOf({}, ...profiles) });
    assert.ok((await under('live')).get(Pay) instanceof Real);
    const plain = await under();
    assert.ok(plain.get(Pay) instanceof Cash);
    assert.throws(
      () => plain.get(Pool),
      /Fakes\.pool would match, but only under the profile live\. Active profiles: none/,
    );
    assert.deepEqual(activeComponents([Real, Fakes], []), [Fakes]);
    assert.deepEqual(activeComponents([Real, Fakes], ['stage']), [Real, Fakes]);
  });

  test('an override replaces every match, and what only those needed is left alone', async () => {
    let built = 0;
    @Service()
    class Gateway {
      constructor(@Value('secret') _secret: string) {}
    }
    @Service()
    class Spare {
      id = ++built;
    }
    @Service()
    class Bank extends Pay {
      constructor(_gateway: Gateway, _spare: Spare, _absent: Pool) {
        super();
      }
    }
    @Service()
    class Till {
      constructor(
        @InjectAll(Pay) readonly all: Pay[],
        readonly bank: Bank,
        @Inject('extra') readonly extra: number,
      ) {}
    }
    const fake = {};
    const overrides = [[Pay, fake] as const, ['extra', 0] as const];
    const container = await started([Till, Bank, Cash, Gateway, Spare], new Factory(), { overrides });
    assert.deepEqual({ ...container.get(Till) }, { all: [fake], bank: fake, extra: 0 });
    assert.equal(built, 0);
    assert.ok(container.get(Spare) instanceof Spare);
    assert.throws(() => container.get(Gateway), { code: 'TYMBAL_MISSING_CONFIG' });
  });

  test('roots limit the checks, and requiredBy tells values apart', async () => {
    @Service()
    class Needy {
      constructor(readonly pool: Pool) {}
    }
    await started([Needy, Cash], new Factory(), { roots: [Cash] });
    const container = await started([Needy, Cash], new Factory(), {
      values: [{ token: Pool, value: new Pool('given') }],
    });
    assert.equal(container.get(Needy).pool.url, 'given');
    assert.deepEqual(
      container.requiredBy([Needy]).map(({ label, source }) => `${label} ${source}`),
      ['Pool value', 'Needy class'],
    );
  });
}
