import assert from 'node:assert/strict';
import { EventEmitter } from 'node:events';
import { test } from 'node:test';
import { check, started } from '../container/container.fixture.js';
import { Inject, Service } from '../declarations/decorators.js';

@Service()
class Clock {}

/** Decorates a class as esbuild does, with no type metadata. */
function bare<T extends new (...values: never[]) => object>(type: T, ...injected: number[]): T {
  for (const index of injected) Inject(Clock)(type, undefined, index);
  Service()(type);
  return type;
}

test('an inherited constructor is injected, through mixins and generated constructors too', async () => {
  @Service()
  class Base {
    constructor(readonly clock: Clock) {}
  }
  class Mixed extends Base {
    constructor(...values: [Clock]) {
      super(...values);
    }
  }
  @Service()
  class Child extends Mixed {}
  const Generated = bare(
    new Function('Base', 'return class extends Base { constructor() { super(...arguments); } }')(Base),
  );
  const container = await started([Child, Generated, Clock]);
  assert.ok(container.get(Child).clock instanceof Clock);
  assert.ok(container.get<Base>(Generated).clock instanceof Clock);
});

test("a constructor of its own hides the parent's tokens", async () => {
  @Service()
  class Base {
    constructor(@Inject('absent') readonly value: unknown) {}
  }
  @Service()
  class Child extends Base {
    constructor() {
      super(7);
    }
  }
  assert.equal((await started([Child])).get(Child).value, 7);
});

test("Node's own base classes, and an undecorated class that needs nothing, are accepted", async () => {
  @Service()
  class Bus extends EventEmitter {}
  @Service()
  class Cache extends Map {}
  class Undecorated {
    constructor(readonly since = new Date(0)) {}
  }
  const container = await started([Bus, Cache, Undecorated]);
  assert.equal(container.get(Undecorated).since.getTime(), 0);
  assert.ok(container.get(EventEmitter) instanceof Bus);
});

test('a default value stands in only where there is no bean', async () => {
  @Service()
  class Timer {
    constructor(
      readonly period: number = 5,
      readonly clock: Clock = 'default',
    ) {}
  }
  assert.deepEqual({ ...(await started([Timer])).get(Timer) }, { period: 5, clock: 'default' });
  assert.deepEqual({ ...(await started([Timer, Clock])).get(Timer) }, { period: 5, clock: new Clock() });
});

test('a type that is erased, or an undefined token, is refused', () => {
  interface Mailer {
    send(): void;
  }
  @Service()
  class Sender {
    constructor(_mailer: Mailer, _host: string, @Inject(undefined as never) _late: Clock) {}
  }
  const problems = check(Sender);
  assert.equal(problems.length, 3);
  ['_mailer', '_host', '_late'].forEach((name, index) => {
    assert.match(problems[index]!, new RegExp(`^TYMBAL_NO_TOKEN .*'${name}' of Sender`));
  });
});

test('without metadata, @Inject is enough', async () => {
  class Timer {
    constructor(
      readonly period = 5,
      readonly clock: Clock,
    ) {}
  }
  assert.deepEqual({ ...(await started([bare(Timer, 1), Clock])).get(Timer) }, { period: 5, clock: new Clock() });
});

test('without metadata, no parameter is left undefined or quietly given its default', () => {
  class Late {
    constructor(_period = 5, _clock: Clock, { now: _now }: DateConstructor, _spare = new Clock()) {}
  }
  class Base {
    constructor(_clock: Clock) {}
  }
  class Child extends Base {}
  const problems = check(bare(Late), bare(Child), Base, Clock);
  const subjects = [/'_clock' of Late/, /parameter 3 of Late/, /'_spare' of Late/, /of Child.*from Base/, /of Base/];
  assert.equal(problems.length, subjects.length);
  subjects.forEach((subject, index) => {
    assert.match(problems[index]!, subject);
    assert.match(problems[index]!, /^TYMBAL_NO_METADATA .*emitDecoratorMetadata/);
  });
});

test('a decorator in the wrong place or style says so', () => {
  const call =
    (decorator: Function, ...values: unknown[]) =>
    () =>
      decorator(...values);
  assert.throws(call(Service(), class {}, { kind: 'class', name: 'A' }), { code: 'TYMBAL_STANDARD_DECORATORS' });
  assert.throws(call(Service, class {}, { kind: 'class', name: 'A' }), { code: 'TYMBAL_STANDARD_DECORATORS' });
  assert.throws(call(Service(), Clock.prototype, 'now'), /belongs on a class/);
  assert.throws(call(Inject(Clock), Clock, 'now'), /not on Clock\.now/);
});
