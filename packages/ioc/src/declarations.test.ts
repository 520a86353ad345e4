import 'reflect-metadata';
import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  container as global,
  delay,
  inject,
  injectable,
  injectAll,
  injectWithTransform,
  instancePerContainerCachingFactory,
  Lifecycle,
  registry,
  scoped,
  singleton,
} from 'tsyringe';
import { assertProblems, check, prepare, started } from '../../core/src/beans/container/container.fixture.js';
import { Inject, Service } from '../../core/src/beans/declarations/decorators.js';
import { PostConstruct } from '../../core/src/beans/declarations/lifecycle.js';
import type { Class } from '../../core/src/base/metadata/class.js';
import { SingletonBeanFactory } from './singleton-factory.js';

const start = (...components: Class[]) => started(components, new SingletonBeanFactory());

@Service()
class Native {
  ready = false;
  @PostConstruct() async open() {
    await null;
    this.ready = true;
  }
}
@singleton()
class Shared {
  constructor(readonly native: Native) {}
}
@injectable()
class Fresh {}
@scoped(Lifecycle.ResolutionScoped)
class Unit {}
@injectable()
class Step {
  constructor(readonly unit: Unit) {}
}
@injectable()
class Work {
  constructor(
    readonly unit: Unit,
    readonly step: Step,
  ) {}
}
@Service()
class User {
  constructor(
    readonly shared: Shared,
    readonly fresh: Fresh,
  ) {}
}

test('injection goes both ways, scopes are kept, and applications share nothing', async () => {
  const [one, other] = [await start(User, Native), await start(User, Native)];
  assert.equal(one.get(User).shared.native, one.get(Native));
  assert.equal(one.get(User).shared, one.get(Shared));
  assert.notEqual(one.get(Shared), other.get(Shared));
  assert.notEqual(one.get(Fresh), one.get(Fresh));
  const work = one.get(Work);
  assert.equal(work.unit, work.step.unit);
  assert.notEqual(work.unit, one.get(Work).unit);
});

test('registrations, lists, factories and transforms', async () => {
  class Suffix {
    transform = (text: string, suffix: string) => text + suffix;
  }
  @registry([
    { token: 'plugin', useClass: Fresh },
    { token: 'plugin', useToken: Shared },
    { token: 'word', useValue: 'first' },
    { token: 'word', useValue: 'last' },
    { token: 'made', useFactory: instancePerContainerCachingFactory((c) => ({ ready: c.resolve(Native).ready })) },
  ])
  @Service()
  class Host {
    @Inject('word') field!: string;
    constructor(
      @inject('made') readonly made: object,
      @injectAll('plugin') readonly plugins: unknown[],
      @inject('absent', { isOptional: true }) readonly absent: unknown,
      @injectWithTransform('word', Suffix, '!') readonly loud: string,
    ) {}
  }
  const app = await start(Host, Native);
  const host = app.get(Host);
  assert.deepEqual([host.field, host.loud, host.absent, host.made], ['last', 'last!', undefined, { ready: true }]);
  assert.deepEqual(host.plugins, [new Fresh(), app.get(Shared)]);
  assert.equal(app.get('made'), host.made);
  assert.notEqual((await start(Host, Native)).get('made'), host.made);

  const overridden = await started([Host, Native], new SingletonBeanFactory(), { overrides: [['plugin', 1]] });
  assert.deepEqual(overridden.get(Host).plugins, [1]);
});

test('delay breaks a cycle, and disposal runs in reverse', async () => {
  const disposed: string[] = [];
  @singleton()
  class Hen {
    constructor(@inject(delay(() => Egg)) readonly egg: { hen: Hen }) {}
    dispose = () => disposed.push('hen');
  }
  @singleton()
  class Egg {
    constructor(readonly hen: Hen) {}
    dispose = () => disposed.push('egg');
  }
  const app = await start(Hen);
  assert.equal(app.get(Hen).egg.hen, app.get(Hen));
  await app.close();
  assert.deepEqual(disposed, ['egg', 'hen']);
});

test('the graph is checked through them, and an unregistered class is not built', () => {
  class Plain {}
  @injectable()
  class Middle {
    constructor(_plain: Plain, @injectAll('nobody') _all: unknown[]) {}
  }
  global.register('middle', Middle);
  @Service()
  class Top {
    constructor(@Inject('middle') _middle: unknown) {}
  }
  const { problems } = prepare([Top], { factory: new SingletonBeanFactory() });
  assertProblems(problems, /Top -> Middle -> Plain/, /Top -> Middle -> "nobody"/);
});

test('under the prototype factory, the errors point to @tymbal/ioc', () => {
  @Service()
  class Mixed {
    constructor(@inject('word') _fresh: Fresh) {}
  }
  assertProblems(check(User, Mixed), /Mixed uses tsyringe's @inject/, /Shared.*@tymbal\/ioc/, /Fresh.*@tymbal\/ioc/);
});
