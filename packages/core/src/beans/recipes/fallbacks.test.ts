import assert from 'node:assert/strict';
import { EventEmitter } from 'node:events';
import { it } from 'node:test';
import { assertProblems, check, started } from '../container/container.fixture.js';
import { Bean, Configuration } from '../declarations/configuration.js';
import { Inject, InjectAll, Service } from '../declarations/decorators.js';
import { Value } from '../declarations/value-decorators.js';
import { PrototypeBeanFactory } from '../factories/prototype-factory.js';

abstract class Transport {}

@Service({ fallback: true })
class Smtp extends Transport {}

@Service()
class Fake extends Transport {}

@Service()
class Mailer {
  constructor(
    readonly transport: Transport,
    @InjectAll(Transport) readonly all: Transport[],
  ) {}
}

const names = (container) => container.definitions.map(({ name }) => name);

it('is used only where there is no other bean, in any order', async () => {
  assert.ok((await started([Smtp, Mailer])).get(Mailer).transport instanceof Smtp);
  for (const components of [
    [Smtp, Fake, Mailer],
    [Mailer, Fake, Smtp],
  ]) {
    const container = await started(components);
    assert.deepEqual(container.get(Mailer).all, [new Fake()]);
    assert.ok(!names(container).includes('smtp'));
    assert.throws(() => container.get(Smtp), /It is a fallback, and another bean has taken its place/);
  }
  const added = await started([Smtp, Mailer], undefined, { values: [{ token: Transport, value: 'added' }] });
  assert.equal(added.get(Mailer).transport, 'added');
});

it('is neither checked nor built when it gives way, and nor is what it makes', async () => {
  @Service({ fallback: true, tokens: ['store'] })
  class Needy {
    constructor(@Value('missing.key') readonly key: string) {}
    @Bean('product') product() {
      assert.fail();
    }
  }
  @Configuration()
  class Defaults {
    @Bean('clock', { fallback: true }) system() {
      assert.fail();
    }
    @Bean({ fallback: true, name: 'same' }) first() {
      assert.fail();
    }
    @Bean('kept', { fallback: true }) clock() {
      return 'default';
    }
  }
  @Configuration()
  class Own {
    @Bean('store') store() {
      return 'own';
    }
    @Bean('clock') clock() {
      return 'own';
    }
    @Bean({ name: 'same' }) second() {
      return 'own';
    }
  }
  const container = await started([Needy, Defaults, Own]);
  assert.deepEqual(
    ['store', 'clock', 'same', 'kept'].map((token) => container.get(token)),
    ['own', 'own', 'own', 'default'],
  );
});

it('stays for a bean that asks for it by a token which no rival has', async () => {
  @Service({ fallback: true })
  class Bus extends EventEmitter {
    constructor(@Inject(Smtp) readonly smtp) {
      super();
    }
  }
  @Service()
  class Other extends EventEmitter {
    constructor(readonly bus: Bus) {
      super();
    }
  }
  const container = await started([Smtp, Bus, Other, Fake, Mailer]);
  assert.ok(container.get(Other).bus.smtp instanceof Smtp);
  assert.ok(container.get(Mailer).transport instanceof Fake);
  assert.equal(container.get(Mailer).all.length, 1);
});

it('gives way to a subclass, and not to another fallback', async () => {
  @Service()
  class Tuned extends Smtp {}
  assert.deepEqual(names(await started([Smtp, Tuned])), ['tuned']);
  @Service({ fallback: true })
  class Sendmail extends Transport {}
  assertProblems(check(Smtp, Sendmail, Mailer), /^TYMBAL_AMBIGUOUS_BEAN/);
  @Service({ fallback: 'yes' })
  class Wrong {}
  assertProblems(check(Wrong), /fallback of Wrong is 'yes'/);
});

it("does not give way to a bean that shares only a distant ancestor, or one of Node's classes", async () => {
  class Root {}
  class Guard extends Root {}
  for (const [Base, Shared] of [
    [EventEmitter, EventEmitter],
    [Map, Map],
    [Guard, Root],
  ]) {
    @Service({ fallback: true })
    class Kept extends Base {}
    @Service()
    class Unrelated extends Shared {}
    assert.deepEqual(names(await started([Kept, Unrelated])), ['kept', 'unrelated']);
  }
  @Service({ fallback: true })
  class Deep extends Guard {}
  @Service()
  class Rival extends Root {}
  @Service()
  class User {
    constructor(readonly root: Root) {}
  }
  assert.deepEqual(names(await started([Deep, Rival, User])), ['rival', 'user']);
});

it("gives way to what the bean factory's own library has registered", async () => {
  const describe = (token) => ({ providers: token === Transport ? [{ value: 'foreign' }] : [] });
  const container = await started([Smtp, Mailer], Object.assign(new PrototypeBeanFactory(), { describe }));
  assert.equal(container.get(Mailer).transport, 'foreign');
  assert.ok(!names(container).includes('smtp'));
});
